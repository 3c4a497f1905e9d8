from typing import Any

from django import forms

from clinic.alerts.models import Exacerbation, StabilityLabel, Step
from clinic.alerts.workflow import outcomes_for
from clinic.core.forms import DateInput, reason_field
from clinic.studies.access import Access

DECISIONS = [
    (StabilityLabel.STABLE.value, "Stable"),
    (StabilityLabel.UNSTABLE.value, "Unstable"),
    ("automatic", "Leave it to the automatic label"),
]


class StepForm(forms.Form):
    kind = forms.ChoiceField(choices=Step.Kind.choices)
    text = forms.CharField(
        label="Note", required=False, max_length=2000, widget=forms.Textarea({"rows": 2})
    )

    def __init__(self, *args: Any, access: Access) -> None:
        super().__init__(*args)
        choices = [("", "Choose…"), *((each.value, each.label) for each in outcomes_for(access))]
        self.fields["outcome"] = forms.ChoiceField(
            choices=choices, required=False, help_text="Saved only when you close the alert."
        )


class StabilityForm(forms.Form):
    label = forms.ChoiceField(choices=DECISIONS, widget=forms.RadioSelect)
    reason = reason_field()


class ExacerbationForm(forms.ModelForm):
    class Meta:
        model = Exacerbation
        fields = ["onset", "end", "severity", "note"]
        widgets = {"onset": DateInput, "end": DateInput}


class ExacerbationCorrectionForm(ExacerbationForm):
    reason = reason_field("Reason for the change")
