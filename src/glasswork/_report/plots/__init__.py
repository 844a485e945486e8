"""The plots that are not networks, and the style of them all."""
