"""The work behind each command, and how its result is printed."""
