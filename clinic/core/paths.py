"""How addresses start. `study_view` turns these parts into an `Access` and a participant."""

from django.urls import register_converter

from clinic.core.converters import DateConverter

register_converter(DateConverter, "date")

STUDY = "studies/<slug:study>/"
PARTICIPANT = STUDY + "participants/<int:participant>/"
NIGHT = PARTICIPANT + "nights/<date:night>/"
