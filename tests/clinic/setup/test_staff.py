import re
from datetime import timedelta

import pytest
from django.core import mail
from django.test import Client
from django.utils import timezone

from clinic.core.errors import RefusedError
from clinic.setup import staff
from clinic.studies.models import ApiToken, Invitation
from tests.world import PASSWORD, World, signed_in, text_of


def test_an_invitation_by_mail_makes_one_account_once(world):
    form = {"email": "New@Example.org", "role": "clinician", "blinding": "cough_only", "send": "on"}
    form["sites"] = [world.site.pk]
    world.client("administrator").post(world.url("setup:invite"), form)
    link = re.search(r"/join/\S+", mail.outbox[0].body)[0]
    assert link.split("/")[2] not in Invitation.objects.get().secret_hash

    newcomer = Client()
    assert "too short" in text_of(newcomer.post(link, {"name": "N", "password": "short"}))
    page = newcomer.post(link, {"name": "N", "password": PASSWORD}, follow=True)
    access = page.context["access"]
    assert (access.user.email, access.site_ids) == ("new@example.org", [world.site.pk])
    assert access.blinded
    assert Client().get(link).status_code == 403


def test_a_link_never_opens_an_existing_account(world):
    colleague = World("Other").administrator
    link = staff.invite(world.study, email=colleague.email, role="rater", by=world.administrator)
    assert (
        Client().post(link, {"name": "x", "password": PASSWORD}).url.startswith("/accounts/login")
    )
    assert world.client("clinician").post(link).status_code == 403
    signed_in(colleague).post(link)
    assert colleague.memberships.get(study=world.study).role == "rater"


def test_an_invitation_expires(world):
    link = staff.invite(world.study, email="a@example.org", role="rater", by=world.administrator)
    Invitation.objects.update(expires_at=timezone.now())
    assert Client().get(link).status_code == 403


def test_unblinding_is_audited(world):
    membership = world.access("clinician", blinding="cough_only").membership
    form = {"role": "clinician", "blinding": "none", "reason": "End of trial"}
    world.client("administrator").post(world.url("setup:member", membership), form)
    entry = world.study.audit_entries.get(action="unblinded")
    assert (entry.changes, entry.reason) == ({"blinding": ["cough_only", "none"]}, "End of trial")


def test_the_last_administrator_stays(world):
    with pytest.raises(RefusedError, match="needs an administrator"):
        staff.remove_member(world.study.memberships.get(), reason="x", by=world.administrator)


def test_a_token_is_hashed_scoped_and_revocable(world):
    other = World("Other")
    user = world.user("coordinator")
    other.study.memberships.create(user=user, role="coordinator")
    page = signed_in(user).post(world.url("setup:tokens"), {"name": "R", "days": 5})
    secret = page.context["secret"]
    token = ApiToken.objects.get()
    assert secret not in str(vars(token)) + str(list(world.study.audit_entries.values()))

    script = Client(headers={"Authorization": f"Bearer {secret}"})
    url = world.url("api:participants")
    assert script.get(url).status_code == 200
    assert script.post(url, {"code": "A"}, content_type="application/json").status_code == 403
    assert script.get(other.url("api:participants")).status_code == 404
    assert [row["slug"] for row in script.get("/api/v1/studies/").json()["results"]] == ["study"]

    ApiToken.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert script.get(url).status_code == 401
    ApiToken.objects.update(expires_at=timezone.now() + timedelta(days=1))
    signed_in(user).post(world.url("setup:revoke_token", token))
    assert script.get(url).status_code == 401
