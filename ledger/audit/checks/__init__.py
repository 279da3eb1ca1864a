"""The checks themselves, compiled. They are numbered as in docs/audit.md, and share no arithmetic with the market."""
