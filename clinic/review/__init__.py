"""Listening to sounds and labelling them."""
