"""Each module has `load(demo)`, and an `ORDER` that places it among the others."""
