"""What the morning diary says about nights, for the parts that count coughs."""

from datetime import date

from analysis.questionnaires.instruments import MORNING_DIARY
from clinic.studies.models import Participant


def nights_slept_alone(participant: Participant) -> set[date]:
    """Nights spent alone and not reported as away from home, where the monitor is."""
    diaries = participant.responses.filter(questionnaire__instrument=MORNING_DIARY)
    return {
        night
        for night, answers in diaries.values_list("night", "answers")
        if answers.get("slept_alone") == "1" and answers.get("slept_at_home") != "0"
    }
