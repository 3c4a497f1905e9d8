"""Datasets for analysts."""
