"""All use of Numba's private classes. Only `compilation.py` imports this, on the versions that have been tried."""
