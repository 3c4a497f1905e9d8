"""Uploaded recordings, their analysis and their clips."""
