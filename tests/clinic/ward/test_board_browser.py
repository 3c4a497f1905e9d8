import pytest
from playwright.sync_api import expect

from clinic.studies.models import Study
from tests.browser import sign_in
from tests.devices import Paired
from tests.world import World


@pytest.mark.browser
def test_a_signed_out_board_says_so_in_place_of_its_beds(page, settings):
    ward = World(preset=Study.Preset.WARD)
    Paired(ward, participant=ward.participant, bed="Bed 1").check_in(listening=True)
    sign_in(page, ward.user("clinician"))
    page.goto(ward.url("ward:board"))
    notice = page.get_by_text("This board has stopped: you are signed out.")
    expect(page.get_by_role("heading", name="Bed 1")).to_be_visible()
    expect(notice).to_be_hidden()

    settings.IDLE_TIMEOUT_S = -1
    expect(notice).to_be_visible()
    expect(page.locator(".tile")).to_have_count(0)
    assert page.title().startswith("Signed out")
    page.get_by_role("link", name="Sign in again").click()
    page.wait_for_url("**/accounts/login/**")
    assert page.errors == []
