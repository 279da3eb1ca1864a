"""Postings files from any tool: reading them, and putting them in order on disk."""
