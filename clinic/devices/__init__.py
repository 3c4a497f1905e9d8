"""Bedside devices and what they send."""
