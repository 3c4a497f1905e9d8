"""Reads an upload with the answers given so far, and notes what the user is to be shown."""

from dataclasses import dataclass, field, fields
from typing import Any

from analysis.errors import AmbiguousInputError, InputError
from analysis.formats.personal import is_personal
from analysis.formats.tables import Limits, TableOptions, open_table
from analysis.formats.tables.limits import WIDEST
from analysis.formats.text import TooLargeError, check_size
from clinic.imports import participants
from clinic.imports.counts import planning
from clinic.imports.models import Upload
from clinic.imports.plans import Importer, Interview, Plan
from clinic.studies.access import Access

IMPORTERS: dict[str, Importer] = {
    Upload.Kind.COUNTS: planning.IMPORTER,
    Upload.Kind.PARTICIPANTS: participants.IMPORTER,
}
TABLE_OPTIONS = [each.name for each in fields(TableOptions)]
MAX_HEADINGS = 2_000


@dataclass
class Review:
    """Stored as JSON, so that showing the page again does not read the file again."""

    headings: list[str] = field(default_factory=list)
    matched: dict[str, str] = field(default_factory=dict)
    unmatched: list[str] = field(default_factory=list)
    questions: list[dict[str, Any]] = field(default_factory=list)
    error: str = ""
    settled: bool = False
    has_changes: bool = False
    figures: list[list[Any]] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    sample: list[list[str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def ready(self) -> bool:
        return self.settled and self.has_changes


def examine(upload: Upload, access: Access, limits: Limits = WIDEST) -> tuple[Review, Plan]:
    """Changes nothing. A file that is past narrower `limits` raises `TooLargeError`."""
    importer, interview = IMPORTERS[upload.kind], Interview(upload.answers)
    review, plan = Review(), Plan()
    options = {name: upload.answers[name] for name in TABLE_OPTIONS if upload.answers.get(name)}
    columns = importer.columns(access)
    try:
        table = open_table(_content(upload, limits), columns, TableOptions(**options), limits)
        usable = (text for text in table.header if 0 < len(text) <= 200 and not is_personal(text))
        review.headings = list(dict.fromkeys([*table.matched.values(), *usable]))[:MAX_HEADINGS]
        review.matched = table.matched
        plan = importer.plan(table, upload, access, interview)
        review.matched, review.unmatched = table.matched, [text[:60] for text in table.unmatched]
    except AmbiguousInputError as doubt:
        interview.pass_on(doubt)
    except InputError as error:
        if isinstance(error, TooLargeError) and limits != WIDEST:
            raise
        review.error = str(error)
    review.questions = _settled_earlier(upload, interview) + interview.questions
    review.settled = interview.complete and not review.error
    review.has_changes = plan.apply is not None
    review.figures = [list(figure) for figure in plan.figures]
    review.columns, review.sample = plan.columns, plan.sample
    review.notes, review.warnings = plan.notes, plan.warnings
    return review, plan


def _content(upload: Upload, limits: Limits) -> bytes:
    check_size(upload.file.size, limits.file_bytes)
    with upload.file.open("rb") as file:
        return file.read()


def _settled_earlier(upload: Upload, interview: Interview) -> list[dict[str, Any]]:
    """The reader's answered questions stay on the page, so that an answer can be changed."""
    asked = {question["option"] for question in interview.questions}
    return [
        question
        for question in upload.review.get("questions", [])
        if question.get("from_reader")
        and question["option"] not in asked
        and upload.answers.get(question["option"])
    ]
