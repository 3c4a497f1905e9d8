"""The science: arrays and dataclasses in and out. Nothing here imports Django."""
