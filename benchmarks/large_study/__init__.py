"""The parts of `benchmarks/scale.py`."""

SLUG = "large"
NIGHTS = 180
