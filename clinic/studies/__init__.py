"""Studies, participants and who may see them."""
