from collections.abc import Iterable, Sequence
from typing import Any

from clinic.devices.models import Assignment
from clinic.studies.registry import ExportColumn, ExportSelection, ExportTable
from clinic.studies.roles import Permission


def assignment_rows(selection: ExportSelection) -> Iterable[Sequence[Any]]:
    rows = Assignment.objects.filter(participant__in=selection.participants)
    rows = rows.select_related("device", "participant").order_by("participant", "start", "pk")
    for row in rows.iterator():
        row.participant.study = selection.access.study
        if selection.first and row.end and row.end <= row.participant.bounds(selection.first)[0]:
            continue
        if selection.last and row.start >= row.participant.bounds(selection.last)[1]:
            continue
        yield row.participant_id, row.device.name, row.device.kind, row.start, row.end, row.bed


ASSIGNMENTS = ExportTable(
    name="device_assignments",
    description="Who had which bedside device, and when.",
    columns=[
        ExportColumn("participant", "participant", "The participant."),
        ExportColumn("device", "text", "The device's name in the inventory."),
        ExportColumn("kind", "label", "bedside for a bedside computer, browser for a phone."),
        ExportColumn("start", "datetime", "When the participant got the device."),
        ExportColumn("end", "datetime", "When they gave it back; empty if they still have it."),
        ExportColumn("bed", "text", "The bed's name on the ward board."),
    ],
    rows=assignment_rows,
    needs=(Permission.VIEW_PARTICIPANTS,),
)
