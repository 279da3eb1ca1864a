"""Arithmetic that gives the same cents on any machine: shares of cents, exp and log, and random draws."""
