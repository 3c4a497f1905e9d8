"""Label files of Audacity, Praat and Raven, told apart by their content."""

from collections.abc import Sequence

from analysis.errors import InputError
from analysis.formats.labels.audacity import read_audacity, write_audacity
from analysis.formats.labels.model import MAX_BYTES, WORDS, Label, LabelFile, meaning, normalise
from analysis.formats.labels.praat import is_praat, read_praat, write_praat
from analysis.formats.labels.raven import is_raven, read_raven, write_raven
from analysis.formats.text import Source, decode_text, read_bytes

__all__ = [
    "FILE_ENDINGS",
    "MAX_BYTES",
    "WORDS",
    "Label",
    "LabelFile",
    "meaning",
    "normalise",
    "read_labels",
    "write_labels",
]

FILE_ENDINGS = {"audacity": ".txt", "praat": ".TextGrid", "raven": ".selections.txt"}
_OTHER_FILES = {
    b"ooBinaryFile": "a binary Praat file. In Praat, choose Save as text file",
    b"SQLite format 3": "an Audacity project. In Audacity, choose Export Labels",
    b"PK\x03\x04": "a workbook or an archive. Save the labels as tab-separated text",
}


def read_labels(
    source: Source, *, encoding: str | None = None, label_column: str | None = None
) -> LabelFile:
    data = read_bytes(source, max_bytes=MAX_BYTES)
    for signature, advice in _OTHER_FILES.items():
        if data.startswith(signature):
            raise InputError(f"The file is {advice}.")
    text = decode_text(data, encoding)
    if not text.strip():
        # A failed export must not pass for a recording without coughs.
        raise InputError("The file is empty.")
    if is_praat(text):
        return read_praat(text)
    if is_raven(text):
        return read_raven(text, label_column)
    return read_audacity(text)


def write_labels(labels: Sequence[Label], file_format: str, *, duration_s: float) -> str:
    if file_format == "praat":
        return write_praat(labels, duration_s)
    return {"audacity": write_audacity, "raven": write_raven}[file_format](labels)
