"""The journal at rest: Parquet segments under a manifest, chained by hash."""
