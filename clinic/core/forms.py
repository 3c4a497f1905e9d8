"""Fields and forms that many pages share."""

from collections.abc import Iterator
from functools import cache
from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.db.models import BLANK_CHOICE_DASH
from django_bootstrap5 import renderers


class DateInput(forms.DateInput):
    input_type = "date"


class TimeInput(forms.TimeInput):
    input_type = "time"

    def __init__(self, attrs: dict[str, Any] | None = None, format: str = "%H:%M") -> None:
        super().__init__(attrs, format)


class FieldRenderer(renderers.FieldRenderer):
    """Words the empty choice of a list, which Django shows as a row of dashes."""

    def get_field_html(self) -> str:
        if isinstance(self.widget, forms.Select):
            empty = ("", "Choose…" if self.field.field.required else "Not set")
            choices = self.widget.choices
            self.widget.choices = [empty if each in BLANK_CHOICE_DASH else each for each in choices]
        return super().get_field_html()


class SeveralRows(forms.ModelMultipleChoiceField):
    """Looks a choice up among those offered, since SQLite fails on an oversized key in a list."""

    def clean(self, value: Any) -> Any:
        offered = {str(pk) for pk in self.queryset.values_list("pk", flat=True)}  # type: ignore[union-attr]
        for chosen in self.prepare_value(value or []):
            if str(chosen) not in offered:
                raise forms.ValidationError(
                    self.error_messages["invalid_choice"], "invalid_choice", {"value": chosen}
                )
        return super().clean(value)


def reason_field(label: str = "Reason", **options: Any) -> forms.CharField:
    options.setdefault("help_text", "Kept in the audit trail.")
    return forms.CharField(label=label, max_length=500, **options)


class ReasonForm(forms.Form):
    reason = reason_field()


class GroupedFields:
    """Lays a form out under the headings in `GROUPS`. Fields in no group come last."""

    GROUPS: dict[str, list[str]] = {}
    FOLDED: tuple[str, ...] = ()

    def groups(self: Any) -> Iterator[dict[str, Any]]:
        grouped = {name for names in self.GROUPS.values() for name in names}
        rest = [name for name in self.fields if name not in grouped]
        for title, names in [*self.GROUPS.items(), ("", rest)]:
            if fields := [self[name] for name in names if name in self.fields]:
                folded = title in self.FOLDED and not any(field.errors for field in fields)
                yield {"title": title, "fields": fields, "folded": folded}


@cache
def time_zones() -> list[tuple[str, str]]:
    names = available_timezones() - {"localtime", "Factory"}
    return [(name, name.replace("_", " ")) for name in sorted(names)]
