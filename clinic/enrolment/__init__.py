"""Participants, from screening to erasure."""
