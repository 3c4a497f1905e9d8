"""The Django project: a small app per subject."""
