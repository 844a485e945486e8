"""The kernels that take one point of the surface to stationarity."""
