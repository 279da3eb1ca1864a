"""The report on one run, or on several side by side."""
