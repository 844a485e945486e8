"""Tables of samples and variables."""
