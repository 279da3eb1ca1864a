"""The checks. One auditor serves a running market, a stored run and a postings file."""
