from datetime import datetime

import pytest
from playwright.sync_api import expect

from tests import hypnograms as write
from tests.browser import sign_in, wait_for_charts
from tests.shared import SAMPLES, needs_shared
from tests.world import NIGHT

REAL = SAMPLES / "hypnograms" / "sleepedf_SC4001EC-Hypnogram.edf"


def preview(world, page, content):
    sign_in(page, world.user("coordinator"))
    page.goto(world.url("monitoring:night", world.participant, NIGHT))
    page.get_by_role("link", name="Add a hypnogram").click()
    file = {"name": "night.edf", "mimeType": "application/octet-stream", "buffer": content}
    page.get_by_label("Hypnogram").set_input_files(file)
    page.get_by_role("button", name="Preview").click()


def drawn_rates(page):
    page.get_by_role("button", name="Import").click()
    expect(page.locator("#stage-table")).to_be_visible()
    wait_for_charts(page)
    assert page.errors == []
    return page.locator("#chart-night-stage-rates .plot").evaluate("plot => plot.data[0].y")


@pytest.mark.browser
@needs_shared
def test_from_a_real_edf_hypnogram_to_the_stage_chart(page, world):
    # The file starts at 16:13, and is asleep from 30,630 s: N1, then N2 at 30,750 s.
    before_session_s = (4 * 60 + 47) * 60
    world.add_night(coughs_s=[at - before_session_s for at in (30000, 30640, 30760, 30761)])
    preview(world, page, REAL.read_bytes())
    expect(page.get_by_role("alert")).to_contain_text("24 Apr 1989 16:13")
    assert "Female_33yr" not in page.content()

    page.get_by_label("Start time").fill("2025-01-10T16:13")
    page.get_by_label("Lights off").fill("00:13")
    page.get_by_label("Lights on").fill("07:13")
    page.get_by_role("button", name="Update the preview").click()
    expect(page.get_by_role("alert")).to_have_count(0)
    # Seven hours hold all 326.5 minutes of sleep, which leaves 93.5 awake.
    assert drawn_rates(page) == pytest.approx([60 / 93.5, 60 / 29, 120 / 125, 0, 0])

    page.goto(world.url("sleep:stages"))
    wait_for_charts(page)
    expect(page.locator("#chart-stage-rates .bars .point")).to_have_count(5)
    expect(page.get_by_text("1 participant is too few to test")).to_be_visible()


@pytest.mark.browser
def test_from_a_generated_edf_hypnogram_to_the_stage_chart(page, world):
    world.add_night(coughs_s=[10, 130])
    preview(world, page, write.edf(start=datetime(2025, 1, 10, 21)))
    assert drawn_rates(page) == [30, 0, 30, 0, 0]
