"""Measures, tables and figures computed from a journal. Reads, and never simulates."""
