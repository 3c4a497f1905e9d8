"""Code that makes the shipped weights. Needs the `training` extra."""
