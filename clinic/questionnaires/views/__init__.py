"""Pages for designing questionnaires, for staff who handle answers, and for participants."""
