"""Threads, Dask, memory and progress."""
