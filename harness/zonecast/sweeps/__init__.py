"""Sweeps: many runs from one file, here or on a Dask cluster, and their statistics."""
