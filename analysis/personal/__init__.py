"""A classifier for one participant, trained on that participant's labelled sounds."""
