"""Many runs: on local cores or a Dask cluster, saved as they finish."""
