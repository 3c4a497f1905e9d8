"""Coughs by sleep stage, after Eni et al. 2022 (doi:10.1371/journal.pone.0262240)."""
