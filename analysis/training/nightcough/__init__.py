"""Trains the default method: `python -m analysis.training.nightcough --help`."""
