import pytest
from allauth.mfa.totp.internal import auth as totp
from django.core.management import call_command
from django.test import Client

from analysis.errors import InputError
from clinic.core.errors import RefusedError
from clinic.setup import staff
from clinic.studies.access import staff_for
from tests.world import PASSWORD, text_of


def account(action, user):
    call_command("account", action, user.email.upper(), "--reason", "Asked by the department")


def signs_in(user):
    client = Client()
    client.post("/accounts/login/", {"login": user.email, "password": PASSWORD})
    return client.get("/studies/").status_code == 200


def test_someone_who_has_left_loses_every_way_in(world):
    member, browser = world.access("clinician"), world.client("clinician")
    token = staff.create_token(member.membership, name="R", can_write=False, days=1)
    script = Client(headers={"Authorization": f"Bearer {token}"})
    account("deactivate", member.user)
    assert browser.get("/studies/").status_code == 302
    assert not signs_in(member.user)
    assert [each.user for each in staff_for(world.participant)] == [world.administrator]
    assert world.study.audit_entries.get(action="deactivated").reason == "Asked by the department"
    assert "Deactivated" in text_of(world.client("administrator").get(world.url("setup:staff")))

    account("activate", member.user)
    assert signs_in(member.user)
    assert script.get("/api/v1/").status_code == 401


def test_a_lost_second_factor_can_be_removed(world):
    user = world.user("clinician")
    totp.TOTP.activate(user, totp.generate_totp_secret())
    assert not signs_in(user)
    account("remove-second-factor", user)
    assert signs_in(user)
    assert world.study.audit_entries.filter(action="removed the second factor of").exists()


def test_only_a_study_without_an_administrator_is_given_one(world, capsys):
    heir = world.user("coordinator", site=world.site)
    with pytest.raises(InputError, match="no administrator"):
        account("appoint", heir)
    account("deactivate", world.administrator)
    assert "Study has no active administrator" in capsys.readouterr().out
    account("appoint", heir)
    membership = heir.memberships.get()
    assert (membership.role, membership.all_sites) == ("administrator", True)
    with pytest.raises(RefusedError, match="needs an administrator"):
        staff.remove_member(membership, reason="x", by=heir)
