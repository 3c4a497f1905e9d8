"""Hypnograms and coughs by sleep stage."""
