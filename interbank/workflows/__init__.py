"""Whole jobs from end to end: each runs an experiment, and then writes the pages that tell its results."""
