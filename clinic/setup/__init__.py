"""Creating a study, its settings, its staff and its lock."""
