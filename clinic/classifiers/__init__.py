"""Personal classifiers and partner separation."""
