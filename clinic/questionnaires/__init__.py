"""Questionnaires, their schedules and their answers."""
