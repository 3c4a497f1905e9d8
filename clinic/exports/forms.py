import re
from typing import Any

from django import forms

from clinic.core.forms import DateInput
from clinic.exports.catalogue import tables_for, title_of
from clinic.exports.exports import choose_participants, request_export
from clinic.exports.models import Export
from clinic.studies.access import Access
from clinic.studies.models import Participant

FORMATS = {
    Export.Format.CSV: "CSV: opens anywhere",
    Export.Format.PARQUET: "Parquet: keeps types, best for large studies",
    Export.Format.EXCEL: "Excel: a sheet per table",
    Export.Format.FHIR: "FHIR R4: a bundle per participant",
}


class ExportForm(forms.Form):
    site: Any = forms.ModelChoiceField(None, required=False, empty_label="All sites")
    arm: Any = forms.ModelChoiceField(None, required=False, empty_label="All arms")
    status = forms.ChoiceField(choices=[("", "All"), *Participant.Status.choices], required=False)
    first_night = forms.DateField(required=False, widget=DateInput)
    last_night = forms.DateField(required=False, widget=DateInput)
    codes = forms.CharField(
        label="Only these participants",
        required=False,
        widget=forms.Textarea({"rows": 1}),
        help_text="Their codes, separated by commas or on lines of their own. Empty is everyone.",
    )
    tables = forms.MultipleChoiceField(error_messages={"required": "Choose at least one table."})
    format = forms.ChoiceField(
        choices=list(FORMATS.items()),
        initial=Export.Format.CSV,
        help_text="A FHIR file holds only sex, nightly counts, stage rates, scores and answers.",
    )
    deidentified = forms.BooleanField(
        label="De-identify",
        required=False,
        help_text="New random codes, study days in place of dates, and no free text.",
    )

    def __init__(self, *args: Any, access: Access) -> None:
        super().__init__(*args)
        self.access = access
        self.offered = tables_for(access)
        fields: dict[str, Any] = self.fields
        fields["site"].queryset = access.sites()
        fields["arm"].queryset = access.study.arms.all()
        fields["tables"].choices = [(table.name, table.name) for table in self.offered]
        self.initial["tables"] = [table.name for table in self.offered]

    def who_and_when(self) -> list[forms.BoundField]:
        names = ("site", "arm", "status", "first_night", "last_night", "codes")
        return [self[name] for name in names]

    def table_boxes(self) -> list[dict[str, Any]]:
        ticked = self["tables"].value() or ()
        return [
            {"table": table, "title": title_of(table), "ticked": table.name in ticked}
            for table in self.offered
        ]

    def save(self) -> Export:
        values = dict(self.cleaned_data)
        codes = [
            code.strip() for code in re.split(r"[,;\t\n]", values.pop("codes")) if code.strip()
        ]
        groups = {name: values.pop(name) for name in ("site", "arm", "status")}
        participants = choose_participants(self.access, codes, **groups)
        return request_export(self.access, participants=participants, **values)
