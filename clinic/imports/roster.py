"""Finds the study's participants by the codes in a file."""

from collections import defaultdict
from collections.abc import Iterable

from analysis.errors import InputError
from analysis.formats.tables import Table
from clinic.imports.plans import Plan, some
from clinic.studies.access import Access
from clinic.studies.models import Participant


def find_participants(
    table: Table, column: str, codes: Iterable[str], access: Access, plan: Plan
) -> dict[str, Participant]:
    """The participant for each code that the study knows.

    Spreadsheets drop leading zeros, so 7 finds 007 if nothing else in the file or study fits.
    """
    codes = list(dict.fromkeys(codes))
    everyone = {
        each.code.casefold(): each
        for each in access.study.participants.select_related("site", "arm")
    }
    in_file = {code.casefold() for code in codes}
    padded = defaultdict(list)
    for code, each in everyone.items():
        if code.isdecimal() and code.startswith("0") and code not in in_file:
            padded[code.lstrip("0") or "0"].append(each)
    found = {}
    restored: list[str] = []
    for code in codes:
        participant = everyone.get(code.casefold())
        if participant is None and (fits := padded.get(code)):
            if len(fits) > 1:
                raise _error(table, column, code, f"can be {some(fits)}; restore its leading zeros")
            participant = fits[0]
            restored.append(f"{code} as {participant}")
        if participant and not access.reaches(participant):
            raise _error(table, column, code, "is not at one of your sites")
        if participant:
            found[code] = participant
    if restored:
        plan.warnings.append(
            f"Codes have lost their leading zeros, and are read: {some(restored)}."
        )
    return found


def _error(table: Table, column: str, code: str, problem: str) -> InputError:
    return table.error(table.codes(column).index(code), column, f"{code} {problem}")
