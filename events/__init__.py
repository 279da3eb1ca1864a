"""Time, kept by simpy: the day's processes, notices falling due, and scenarios."""
