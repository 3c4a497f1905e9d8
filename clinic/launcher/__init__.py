"""Starts the web server, workers and scheduler."""
