"""Retraining a method on a study's own labels."""
