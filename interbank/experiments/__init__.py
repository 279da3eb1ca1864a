"""Many runs: jobs handed to local cores or a Dask cluster and saved as they finish; sweeps; the study."""
