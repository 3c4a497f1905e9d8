"""What an operator does to an account. It enters the trail of each of the account's studies."""

from django.db import transaction

from analysis.errors import InputError
from clinic.accounts.models import User
from clinic.audit import trail
from clinic.setup.staff import revoke_token, save_grant
from clinic.studies.models import ApiToken, Study
from clinic.studies.roles import Role

OPERATOR = "The installation's operator"


@transaction.atomic
def set_active(user: User, active: bool, *, reason: str) -> None:
    """An inactive account has no sessions, tokens or mail. Its roles and its history stay."""
    user.is_active = active
    user.save(update_fields=["is_active"])
    if not active:
        for token in ApiToken.objects.filter(membership__user=user):
            revoke_token(token, by=OPERATOR)
    _record("activated" if active else "deactivated", user, reason)


@transaction.atomic
def remove_second_factor(user: User, *, reason: str) -> None:
    if not user.authenticator_set.all().delete()[0]:  # type: ignore[attr-defined]
        raise InputError(f"{user.email} has no second factor.")
    _record("removed the second factor of", user, reason)


@transaction.atomic
def appoint(user: User, *, reason: str) -> list[Study]:
    """Make a member the administrator of those of their studies that have no active one."""
    memberships = list(user.memberships.filter(study__in=without_administrator()))
    if not memberships or not user.is_active:
        raise InputError(f"{user.email} is not an active member of a study with no administrator.")
    for membership in memberships:
        membership.role = Role.ADMINISTRATOR
        save_grant(membership, [], by=OPERATOR, action="appointed", reason=reason)
    return [membership.study for membership in memberships]


def without_administrator() -> list[Study]:
    led = Study.objects.filter(
        memberships__role=Role.ADMINISTRATOR, memberships__user__is_active=True
    )
    return list(Study.objects.exclude(pk__in=led))


def _record(action: str, user: User, reason: str) -> None:
    for study in Study.objects.filter(memberships__user=user):
        subject = f"Account: {user.email}"
        trail.record(action, subject, about=study, by=OPERATOR, reason=reason, despite_lock=True)
