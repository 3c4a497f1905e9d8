"""Importing counts from another monitor."""
