"""The network comparison test of van Borkulo et al. (2023)."""
