from typing import Any

from django import forms

from clinic.core.forms import DateInput, GroupedFields, reason_field
from clinic.studies.access import Access
from clinic.studies.models import Participant
from clinic.studies.roles import Permission

Status = Participant.Status
DATES = ("screened_on", "enrolled_on", "consent_on", "treatment_start")


class ParticipantForm(GroupedFields, forms.ModelForm):
    GROUPS = {
        "In the study": [
            "code",
            "time_zone",
            "status",
            "site",
            "arm",
            "screened_on",
            "enrolled_on",
        ],
        "Consent": ["consent_version", "consent_on", "keep_audio"],
        "Characteristics": [
            *("age", "sex", "height_cm", "weight_kg", "smoking", "diagnosis", "fev1_l"),
            *("fev1_percent", "ahi", "bed_partner", "partner_sex", "treatment_start"),
        ],
    }

    status = forms.ChoiceField(
        choices=[(s.value, s.label) for s in (Status.ENROLLED, Status.SCREENED)]
    )
    keep_audio = forms.TypedChoiceField(
        label="Permission to keep audio",
        choices=[("", "Choose"), (True, "Yes"), (False, "No")],
        # To tell what has changed, Django passes the stored boolean through this too.
        coerce=lambda value: str(value) == "True",
        help_text="Without it, sound is discarded once analysed and nobody can listen to it.",
    )
    reason = reason_field("Reason for the correction")

    class Meta:
        model = Participant
        fields = [
            *("code", "time_zone", "status", "site", "arm", "screened_on", "enrolled_on"),
            *("consent_version", "consent_on", "keep_audio", "age", "sex", "height_cm"),
            *("weight_kg", "smoking", "diagnosis", "fev1_l", "fev1_percent", "ahi"),
            *("bed_partner", "partner_sex", "treatment_start"),
        ]
        widgets = dict.fromkeys(DATES, DateInput)

    def __init__(self, *args: Any, access: Access, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.instance.study = access.study
        if self.instance.pk:
            del self.fields["status"]
            self.fields["keep_audio"].help_text = "Changing this to No discards the stored audio."
            self.fields["time_zone"].help_text = "A change counts every night again, by that clock."
        else:
            del self.fields["reason"]
            self.fields["consent_version"].help_text = "That of the signed form. Needed to enrol."
            self.initial.update(time_zone=access.study.time_zone, keep_audio="")
        self.fields["site"].required = access.site_ids is not None
        for name, options in (("site", access.sites()), ("arm", access.study.arms.all())):
            self.fields[name].queryset = options  # type: ignore[attr-defined]
            if not options and not self.fields[name].required:
                del self.fields[name]
        if not access.can(Permission.EDIT_CLINICAL):
            for name in Participant.CLINICAL_FIELDS:
                self.fields.pop(name, None)

    def clean(self) -> None:
        enrolling = self.cleaned_data.get("status") == Status.ENROLLED
        if enrolling and not self.cleaned_data.get("consent_version"):
            self.add_error("consent_version", "An enrolled participant needs recorded consent.")


class StatusForm(forms.Form):
    status = forms.ChoiceField(
        label="New status",
        choices=[("", "Choose…"), *Status.choices],
        help_text="Withdrawal and exclusion stop intake at once. What was collected stays.",
    )
    on = forms.DateField(label="Date", widget=DateInput)
    reason = reason_field(required=False, help_text="Needed for a withdrawal or an exclusion.")


class ErasureForm(forms.Form):
    code = forms.CharField(label="Type the participant's code to confirm")
    reason = reason_field(help_text="Stays on record, so do not name the person.")


class SearchForm(forms.Form):
    code = forms.CharField(required=False)
    status = forms.ChoiceField(required=False, choices=[("", "All"), *Status.choices])
    site: forms.ModelChoiceField = forms.ModelChoiceField(None, required=False, empty_label="All")

    def __init__(self, *args: Any, access: Access) -> None:
        super().__init__(*args)
        self.fields["site"].queryset = sites = access.sites()  # type: ignore[attr-defined]
        if len(sites) < 2:
            del self.fields["site"]

    def narrow(self, participants: Any) -> Any:
        self.is_valid()
        lookups = {"code": "code__icontains"}
        wishes = {
            lookups.get(name, name): value for name, value in self.cleaned_data.items() if value
        }
        return participants.filter(**wishes)
