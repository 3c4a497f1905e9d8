"""Backups, verification and the state of the installation."""
