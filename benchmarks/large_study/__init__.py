"""The parts of `benchmarks/scale.py`."""

SLUG = "large"
