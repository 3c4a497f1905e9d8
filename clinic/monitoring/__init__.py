"""Coughs, coverage and the sessions made from them."""
