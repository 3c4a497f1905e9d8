"""Raven selection tables: a row for each selection and view, with columns of the user's choice."""

import csv
import io
import re
from collections.abc import Sequence

from analysis.errors import AmbiguousInputError, InputError
from analysis.formats.labels.model import TABLE_LIMITS, Label, LabelFile, check_count, checked_label
from analysis.formats.spreadsheet import safe_cell
from analysis.formats.tables import Column, Table, TableOptions, read_table
from analysis.formats.tables.columns import simplify

COLUMNS = [
    Column("begin", aliases=("Begin Time (s)", "Begin Time")),
    Column("end", aliases=("End Time (s)", "End Time")),
    Column("selection", required=False),
    Column("file", aliases=("Begin File", "Begin Path"), required=False),
]
LABEL_HEADINGS = ("annotation", "label", "species", "class", "tag", "tags", "type")
# Raven's own measurements carry a unit in brackets, or have one of these names.
_MEASUREMENT = re.compile(r".*\(.*\)|view|channel|(begin|end) (file|path|date|clock|hour).*", re.I)
_BEGIN_TIME = re.compile(r"begin[\W_]?time", re.I)
HEADER = ["Selection", "View", "Channel", "Begin Time (s)", "End Time (s)"]
HEADER += ["Low Freq (Hz)", "High Freq (Hz)", "Annotation"]
HIGHEST_HZ = 8000


def is_raven(text: str) -> bool:
    return bool(_BEGIN_TIME.search(text[:10_000]))


def read_raven(text: str, label_column: str | None) -> LabelFile:
    data = text.encode()
    table = read_table(data, COLUMNS, limits=TABLE_LIMITS)
    if len(set(table.cells("file"))) > 1:
        raise InputError("This Raven table spans several sound files. Save one table for each.")
    heading = label_column or _label_heading(table)
    # Raven never groups thousands, so 1,234 is a little over a second.
    times = "".join([*table.cells("begin"), *table.cells("end")])
    commas, points = "," in times, "." in times
    decimal = None if commas and points else "comma" if commas else "point"
    options = TableOptions(decimal=decimal, columns={"text": heading or ""})
    table = read_table(data, [*COLUMNS, Column("text", required=False)], options, TABLE_LIMITS)

    labels: dict[tuple[str, Label], None] = {}
    for line, selection, start_s, end_s, words in zip(
        table.lines,
        table.cells("selection"),
        table.numbers("begin", required=True),
        table.numbers("end", required=True),
        table.cells("text"),
        strict=True,
    ):
        # A selection is listed once for each view, such as waveform and spectrogram.
        labels[selection or str(line), checked_label(f"Line {line}", start_s, end_s, words)] = None
        check_count(len(labels))
    return LabelFile("raven", [label for _, label in labels], label_column=heading)


def _label_heading(table: Table) -> str | None:
    own = [heading for heading in table.unmatched if not _MEASUREMENT.fullmatch(heading)]
    likely = [heading for heading in own if simplify(heading) in LABEL_HEADINGS] or own
    if len(likely) > 1:
        raise AmbiguousInputError(
            "Several columns of this Raven table could hold the label.",
            option="label_column",
            choices={heading: f"The column '{heading}'" for heading in likely},
        )
    return likely[0] if likely else None


def write_raven(labels: Sequence[Label]) -> str:
    output = io.StringIO()
    writer = csv.writer(output, delimiter="\t", lineterminator="\n")
    writer.writerow(HEADER)
    for number, label in enumerate(labels, start=1):
        times = [f"{label.start_s:.6f}", f"{label.end_s:.6f}"]
        writer.writerow([number, "Spectrogram 1", 1, *times, 0, HIGHEST_HZ, safe_cell(label.text)])
    return output.getvalue()
