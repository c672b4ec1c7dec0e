"""Share tasks among local processes or a Dask cluster, with the same results."""
