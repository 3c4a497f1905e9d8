"""Seeded, simulated data for demonstrations and load tests. Never evidence of accuracy."""
