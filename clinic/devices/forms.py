from datetime import datetime, tzinfo
from typing import Any

from django import forms

from analysis.audio.start_time import instants
from analysis.errors import InputError
from clinic.core.forms import reason_field
from clinic.devices.models import Assignment, Device
from clinic.studies.access import Access
from clinic.studies.intake import OPEN_STATUSES

MAX_UPLOAD_BYTES = 500 * 10**6
LOCAL = "On the participant's clock."


class LocalTimeField(forms.Field):
    """A time on a wall clock. `in_zone` makes it a moment, once the zone is known."""

    widget = forms.DateTimeInput(attrs={"type": "datetime-local", "step": 1}, format="%Y-%m-%dT%X")

    def to_python(self, value: Any) -> datetime | None:
        if not value:
            return None
        try:
            shown = datetime.fromisoformat(value.strip())
        except ValueError:
            shown = None
        if shown is None or shown.tzinfo or not 1970 <= shown.year <= 2200:
            raise forms.ValidationError("Enter a date and time, such as 2025-03-01 21:00.")
        return shown


def in_zone(shown: datetime, zone: tzinfo) -> datetime:
    moments = instants(shown, zone)
    if len(moments) != 1:
        cause = "came twice" if moments else "was skipped"
        raise InputError(f"{shown:%H:%M} {cause} that night as the clocks changed. Choose another.")
    return moments[0]


def on_the_wall(moment: datetime | None, zone: tzinfo) -> datetime | None:
    return moment.astimezone(zone).replace(tzinfo=None, microsecond=0) if moment else None


def participant_field(access: Access, **options: Any) -> forms.ModelChoiceField:
    return forms.ModelChoiceField(access.participants().filter(status__in=OPEN_STATUSES), **options)


def bed_field() -> forms.CharField:
    return forms.CharField(max_length=40, required=False, help_text="Its name on the ward board.")


class DeviceForm(forms.ModelForm):
    class Meta:
        model = Device
        fields = ["name", "kind", "site", "mode", "notes", "paused", "retired"]

    def __init__(self, *args: Any, access: Access, **options: Any) -> None:
        super().__init__(*args, **options)
        site: Any = self.fields["site"]
        site.queryset, site.required = access.sites(), access.site_ids is not None
        if not site.required and not site.queryset.exists():
            del self.fields["site"]
        mode: Any = self.fields["mode"]
        usual = access.study.settings.get_device_mode_display()
        mode.choices = [("", "As the study says"), *list(mode.choices)[1:]]
        mode.help_text = f"The study says: {usual}. {mode.help_text}"
        if self.instance.pk and access.blinded:
            del self.fields["notes"]
        if not self.instance.pk:
            del self.fields["paused"], self.fields["retired"]
            hint = "Assigns it from now. You can also do that later."
            self.fields["participant"] = participant_field(access, required=False, help_text=hint)
            self.fields["bed"] = bed_field()


class AssignForm(forms.Form):
    start = LocalTimeField(label="From", required=False, help_text=f"{LOCAL} Empty means now.")
    end = LocalTimeField(label="Until", required=False, help_text="Empty while they still have it.")
    bed = bed_field()

    def __init__(self, *args: Any, access: Access, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields = {"participant": participant_field(access), **self.fields}


class AssignmentForm(forms.Form):
    start = LocalTimeField(label="From", help_text=LOCAL)
    end = LocalTimeField(label="Until", required=False, help_text="Empty while they still have it.")
    bed = bed_field()
    reason = reason_field()

    def __init__(self, *args: Any, assignment: Assignment, **options: Any) -> None:
        self.zone = assignment.participant.zone
        times = {
            name: on_the_wall(getattr(assignment, name), self.zone) for name in ("start", "end")
        }
        super().__init__(*args, **options)
        self.initial = {**times, "bed": assignment.bed}

    def changes(self) -> dict[str, Any]:
        """Only what was edited: an untouched time may lie in an hour that came twice."""
        values = {name: self.cleaned_data[name] for name in self.changed_data}
        for name in ("start", "end"):
            if values.get(name):
                values[name] = in_zone(values[name], self.zone)
        return values


class MoveForm(forms.Form):
    start = LocalTimeField(label="It really started at")
    reason = reason_field()


class StreamFileForm(forms.Form):
    file = forms.FileField(
        label="Stream file", help_text="As written by nightcough bedside --export. Up to 500 MB."
    )

    def clean_file(self) -> Any:
        file = self.cleaned_data["file"]
        if file.size > MAX_UPLOAD_BYTES:
            raise forms.ValidationError(f"The file is over {MAX_UPLOAD_BYTES // 10**6} MB.")
        return file
