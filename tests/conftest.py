import os

from hypothesis import HealthCheck, settings

os.environ.setdefault("GLASSWORK_EDITING", "1")  # After an edit, only the kernels that it reaches recompile.

# Seeded, and without deadlines: the first example may wait for the compiler.
settings.register_profile(
    "glasswork",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("glasswork")
