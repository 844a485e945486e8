"""The picture of a network, still or in a browser."""
