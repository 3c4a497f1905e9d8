"""Short ways to put questionnaires and answers into a test's world."""

from datetime import date

from analysis.questionnaires.definition import Definition, Item, Score
from analysis.questionnaires.instruments import YES_NO
from clinic.questionnaires.design import add_own
from clinic.questionnaires.responses import enter_paper

MORNING = date(2025, 1, 11)
DIARY = {
    "slept_at_home": "1",
    "slept_alone": "1",
    "cough": "3",
    "sputum": "1",
    "breathlessness": "2",
    "chest_tightness": "0",
    "night_waking": "1",
    "rescue_medication": "0",
}
OWN = Definition(
    "Own form",
    (Item("woke", "Did you wake?", "choice", YES_NO), Item("remark", "Anything else?", "text")),
    (Score("total", "Own total", ("woke",)),),
)


def questionnaire(world, key="morning_diary"):
    return world.study.questionnaires.get(key=key)


def own_form(world):
    return add_own(world.study, OWN, by=world.administrator)


def add_diary(world, day=MORNING, *, participant=None, **answers):
    return enter_paper(
        participant or world.participant,
        questionnaire(world).current,
        DIARY | answers,
        answered_on=day,
        by=world.administrator,
    )


def posted(version, answers, **fields):
    """What a browser sends for a filled-in form."""
    items = {f"q_{name}": value for name, value in answers.items()}
    return {"fingerprint": version.fingerprint, **items, **fields}
