"""The kernels that take one point of the surface to stationarity. Both families share all but `logistic.py`."""
