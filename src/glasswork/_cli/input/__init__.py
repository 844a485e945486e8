"""From a file and its flags to what a command fits."""
