"""Several groups, and hidden factors: joint fits, latent fits and the comparison of networks."""
