"""Non-convex sparse regression."""
