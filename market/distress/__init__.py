"""Banks in trouble: margin calls, losses, runs, the cap on funding and failure. Not in the paper."""
