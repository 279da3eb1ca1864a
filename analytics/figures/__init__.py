"""Figures as matplotlib objects, drawn from plain tables."""
