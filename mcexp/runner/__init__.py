"""Cells -> tasks -> rows, on local cores or on Dask."""
