"""Stress tests: a config with its events against the same without, on the same seeds."""
