"""Writes tidy tables as a dataset that describes itself. Rows stream; none is held for long."""
