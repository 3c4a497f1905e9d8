"""Detectors against human raters."""
