from clinic.review.models.label import Answer, Label
from clinic.review.models.stretch import Mark, Rating, ReferenceMark, Stretch

__all__ = ["Answer", "Label", "Mark", "Rating", "ReferenceMark", "Stretch"]
