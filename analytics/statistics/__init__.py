"""Over many runs: intervals, summaries of sweeps, and the effects in a stress test."""
