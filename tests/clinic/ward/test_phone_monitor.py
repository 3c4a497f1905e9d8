"""Chromium as the monitor, with a file for a microphone."""

import pytest
import soxr
from django.utils import timezone
from playwright.sync_api import expect

from analysis.detection import create_detector
from clinic.devices.models import Contact, StoredBatch
from clinic.studies.models import Study
from tests.browser import chromium, new_page, sign_in
from tests.cough_tracks import real_coughs, synthesised_coughs
from tests.devices import add_device, totals
from tests.processes import wait_for
from tests.shared import CORPUS
from tests.sound import wav
from tests.world import World

SECONDS = 24
# Notes what the page asks of the microphone and the screen.
SPY = """
const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
navigator.mediaDevices.getUserMedia = async (wanted) => (window.heard = await open(wanted));
navigator.wakeLock.request = async (kind) => ((window.keptAwake = kind), {release() {}});
"""
RELOAD = """() => {
  sessionStorage.clear();
  setTimeout(() => location.reload());
  return document.getElementById("covered").textContent;
}"""


def listened_s(phone):
    return seconds_in(phone.locator("#covered").inner_text())


def seconds_in(text):
    minutes, _, seconds, _ = text.split()
    return 60 * int(minutes) + int(seconds)


def stored_s():
    return sum(batch.duration_s for batch in StoredBatch.objects.all())


@pytest.mark.browser
@pytest.mark.processes
def test_coughs_at_a_laptop_reach_the_ward_board(live_server, processes, tmp_path, monkeypatch):
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")
    world = World(preset=Study.Preset.WARD)
    patient = world.add_participant("P7", keep_audio=False)
    add_device(
        world, "Laptop", participant=patient, start=timezone.now(), bed="Bed 7", kind="browser"
    )
    sound, _ = (real_coughs if CORPUS.is_dir() else synthesised_coughs)(SECONDS)
    detector = create_detector()
    expected = len(detector.feed(sound) + detector.finish())
    microphone = tmp_path / "microphone.wav"
    microphone.write_bytes(wav(soxr.resample(sound, 16_000, 48_000), 48_000))
    processes.start("worker")
    flags = [
        "--use-fake-ui-for-media-stream",
        "--use-fake-device-for-media-stream",
        f"--use-file-for-fake-audio-capture={microphone}%noloop",
    ]
    with chromium(*flags) as browser:
        board = new_page(browser, live_server.url)
        board.context.add_init_script(SPY)
        sign_in(board, world.user("coordinator"))
        board.goto(world.url("ward:board"))
        count = board.get_by_role("article", name="Bed 7").locator("[data-last-hour]")
        expect(count).to_have_text("–")
        with board.context.expect_page() as opened:
            board.get_by_role("button", name="Use this computer").click()
        phone = opened.value
        expect(phone.get_by_text("deletes the sound")).to_be_visible()
        phone.get_by_role("button", name="Start").click()
        expect(phone.get_by_role("heading", name="Listening", exact=True)).to_be_visible()
        track = phone.evaluate("heard.getAudioTracks()[0].getSettings()")
        assert not any(
            track[name] for name in ("noiseSuppression", "autoGainControl", "echoCancellation")
        )
        assert phone.evaluate("keptAwake") == "screen"
        wait_for(StoredBatch.objects.exists, "the first piece")

        # An outage for the rest of the file, and a reload before it is over.
        phone.route("**/api/device/**", lambda route: route.abort())
        expect(phone.locator("#delivery")).to_contain_text("No connection")
        until_s = max(SECONDS, listened_s(phone) + 5)
        wait_for(lambda: listened_s(phone) > until_s, "the end of the file")
        expect(phone.locator("body")).to_have_class("dim")
        before_s = stored_s()
        # In one step, so that the time shown is the time at the reload. It stays stopped after.
        with phone.expect_navigation():
            heard_s = seconds_in(phone.evaluate(RELOAD))
        expect(phone.locator("#delivery")).to_contain_text("kept on this device")
        assert stored_s() == before_s < heard_s - 4
        phone.unroute("**/api/device/**")
        expect(phone.locator("#delivery")).to_have_text("Up to date")

        wait_for(lambda: not StoredBatch.objects.filter(pending=True).exists(), "the worker")
        coughs, _ = totals(patient)
        expect(count).to_have_text(str(coughs))
        assert board.errors == []

    assert expected >= 5
    assert abs(coughs - expected) <= max(1, 0.25 * expected)
    assert stored_s() == pytest.approx(heard_s + 1, abs=2)
    assert not StoredBatch.objects.exclude(sound="").exists()
    assert Contact.objects.get().background_dbfs < -20
