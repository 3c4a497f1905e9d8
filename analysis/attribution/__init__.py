"""Whose cough? Tells a participant's coughs from a bed partner's (Barata et al. 2020)."""

from analysis.attribution.features import cough_frames
from analysis.attribution.separator import MIN_OWN_COUGHS, Attribution, Separator

__all__ = ["MIN_OWN_COUGHS", "Attribution", "Separator", "cough_frames"]
