"""Participants from a spreadsheet or a REDCap records export. Names are never read."""

from analysis.formats.participants.columns import COLUMNS
from analysis.formats.participants.reading import parse_participants, read_participants
from analysis.formats.participants.records import ParticipantRecord, Participants

__all__ = [
    "COLUMNS",
    "ParticipantRecord",
    "Participants",
    "parse_participants",
    "read_participants",
]
