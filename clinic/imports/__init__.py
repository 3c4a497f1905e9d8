"""Counts and participants brought in as tables."""
