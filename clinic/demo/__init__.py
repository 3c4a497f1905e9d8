"""Simulated studies, passed through the real pipeline."""
