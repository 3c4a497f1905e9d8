"""The live ward board."""
