"""One file a command: its flags, and the call that they go to."""
