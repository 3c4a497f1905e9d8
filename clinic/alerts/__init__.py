"""Trend series, alert episodes, exacerbations and stability."""
