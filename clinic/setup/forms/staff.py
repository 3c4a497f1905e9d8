from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth.password_validation import validate_password

from clinic.core.forms import SeveralRows, reason_field
from clinic.studies.models import Study
from clinic.studies.roles import Blinding, Role

ROLE_HINTS = {
    Role.COORDINATOR: "runs the study from day to day",
    Role.CLINICIAN: "follows participants and handles alerts",
    Role.RATER: "labels sounds, and sees no counts",
    Role.ANALYST: "reads and exports, and cannot listen",
    Role.MONITOR: "reads the data and the audit trail",
    Role.ADMINISTRATOR: "everything, with staff, erasure and the lock",
}


class GrantForm(forms.Form):
    role = forms.ChoiceField(
        choices=[(role.value, f"{role.label}: {hint}") for role, hint in ROLE_HINTS.items()]
    )
    blinding = forms.ChoiceField(choices=Blinding.choices)
    sites = SeveralRows(
        None,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="With none ticked, they see every site.",
    )

    def __init__(self, *args: Any, study: Study, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["sites"].queryset = sites = study.sites.all()  # type: ignore[attr-defined]
        if not sites:
            self.fields["sites"].widget = forms.MultipleHiddenInput()


class InvitationForm(GrantForm):
    email = forms.EmailField(max_length=254)
    field_order = ["email"]


class MembershipForm(GrantForm):
    reason = reason_field(help_text="Kept in the audit trail. Lifting a blind is marked there.")


def password_field(**options: Any) -> forms.CharField:
    widget = forms.PasswordInput(attrs={"autocomplete": "new-password"})
    return forms.CharField(
        strip=False, max_length=256, widget=widget, validators=[validate_password], **options
    )


class NewPasswordForm(forms.Form):
    password = password_field(
        label="New password",
        help_text="12 characters or more. Your account was made from a link that someone else "
        "saw too, so it takes a new password into each further study.",
    )


class JoinForm(forms.Form):
    name = forms.CharField(label="Your name", max_length=120)
    password = password_field(help_text="12 characters or more.")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if settings.OIDC_URL:
            self.fields["password"].required = False
            self.fields[
                "password"
            ].help_text += " Leave it empty to use your institution's sign-in."


class TokenForm(forms.Form):
    name = forms.CharField(max_length=120, help_text="What it is for.")
    days = forms.IntegerField(label="Valid for (days)", min_value=1, max_value=730, initial=90)
    can_write = forms.BooleanField(label="May change data, as far as your role may", required=False)

    def __init__(self, *args: Any, role: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if role == Role.MONITOR:
            del self.fields["can_write"]
