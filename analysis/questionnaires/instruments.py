"""The instruments that come with the product.

The wording of CAT, ACT and HARQ belongs to their publishers. Only their structure and scoring are
here, under neutral names, and a study enters the text that it has licensed.
"""

from analysis.questionnaires.definition import Band, Choice, Definition, Item, Score

YES_NO = (Choice("1", "Yes"), Choice("0", "No"))
LICENSED = ("cat", "act", "harq")
MORNING_DIARY = "morning_diary"

_SEVERITY = tuple(
    Choice(str(code), label)
    for code, label in enumerate(["Not at all", "A little", "Moderately", "A lot", "Extremely"])
)
_WAKINGS = tuple(
    Choice(str(code), label)
    for code, label in enumerate(["Never", "Once", "Twice", "Three times", "Four times or more"])
)


def _summed_scale(short: str, *, items: int, codes: range, bands: tuple[Band, ...]) -> Definition:
    choices = tuple(Choice(str(code), str(code)) for code in codes)
    questions = tuple(
        Item(f"{short.lower()}_{number}", f"{short} item {number}", "choice", choices)
        for number in range(1, items + 1)
    )
    total = Score("total", f"{short} total", tuple(item.name for item in questions), bands=bands)
    return Definition(short, questions, (total,))


def _morning_diary() -> Definition:
    symptoms = (
        Item("cough", "How much did you cough?", "choice", _SEVERITY),
        Item("sputum", "How much did phlegm trouble you?", "choice", _SEVERITY),
        Item("breathlessness", "How short of breath were you?", "choice", _SEVERITY),
        Item("chest_tightness", "How tight did your chest feel?", "choice", _SEVERITY),
        Item("night_waking", "How often did these symptoms wake you?", "choice", _WAKINGS),
    )
    items = (
        Item("slept_at_home", "Did you sleep at home?", "choice", YES_NO),
        Item("slept_alone", "Were you the only person sleeping in the room?", "choice", YES_NO),
        *symptoms,
        Item("rescue_medication", "Did you use your rescue medication?", "choice", YES_NO),
    )
    scores = (
        Score("symptoms", "Diary symptoms", tuple(item.name for item in symptoms)),
        Score("cough", "Diary cough", ("cough",)),
    )
    return Definition("Morning diary", items, scores, "These questions are about last night.")


def _cough_scale() -> Definition:
    line = Item(
        "severity",
        "How severe has your cough been?",
        "slider",
        minimum=0,
        maximum=100,
        low_label="No cough",
        high_label="Worst cough",
    )
    return Definition("Cough VAS", (line,), (Score("severity", "Cough VAS", (line.name,)),))


INSTRUMENTS = {
    MORNING_DIARY: _morning_diary(),
    "cough_vas": _cough_scale(),
    "cat": _summed_scale(
        "CAT",
        items=8,
        codes=range(6),
        bands=(
            Band(0, "low impact"),
            Band(10, "medium impact"),
            Band(21, "high impact"),
            Band(31, "very high impact"),
        ),
    ),
    "act": _summed_scale(
        "ACT",
        items=5,
        codes=range(1, 6),
        bands=(
            Band(5, "poorly controlled"),
            Band(16, "not well controlled"),
            Band(20, "controlled"),
        ),
    ),
    "harq": _summed_scale("HARQ", items=14, codes=range(6), bands=()),
}
