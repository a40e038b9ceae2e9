"""Many solves or samples, on local processes or a Dask cluster."""
