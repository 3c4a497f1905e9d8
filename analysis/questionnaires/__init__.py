"""Questionnaires as data: their items, the checking of answers, and their scores."""
