from datetime import timedelta

import pytest
from django.utils import timezone

from clinic.devices import held, sounds, streams, tasks, turns
from clinic.devices.models import StoredBatch
from clinic.jobs import running
from clinic.jobs.models import Job, Queue
from tests.batches import EVENING, audio_batch, detections_batch, features_batch
from tests.devices import Paired, totals
from tests.sound import room
from tests.world import run_jobs

STEP = timedelta(seconds=5)


class Killed(BaseException):
    """Stands for a crash of the worker's process: no handler gets to run."""


def five_seconds(mode, **fields):
    if mode == "audio":
        return audio_batch(room(5), **fields)
    return features_batch([1], duration_s=5, **fields)


@pytest.fixture
def faults(monkeypatch):
    """The error that each batch, by its id, raises whenever its content is read."""
    errors = {}

    def failing(read):
        def reading(batch):
            if batch.name in errors:
                raise errors[batch.name]
            return read(batch)

        return reading

    for name in ("samples", "features"):
        monkeypatch.setattr(StoredBatch, name, failing(getattr(StoredBatch, name)))
    return errors


def work():
    while True:
        try:
            return run_jobs(allow_errors=True)
        except Killed:
            running.recover(worker=running.process_name())


def retry():
    StoredBatch.objects.filter(held="failed").update(retry_at=timezone.now())
    tasks.sweep.enqueue()
    work()


@pytest.mark.parametrize("error", [RuntimeError, Killed])
@pytest.mark.parametrize("mode", ["audio", "features"])
def test_a_batch_that_always_fails_is_a_gap_and_holds_up_no_other(world, pi, faults, mode, error):
    faults["b"] = error
    for index, name in enumerate("abc"):
        pi.send(five_seconds(mode, id=name, start=EVENING + index * STEP))
    work()
    pi.send(five_seconds(mode, start=EVENING + 3 * STEP))
    retry()
    session = world.participant.sessions.get()
    first_s = (EVENING - session.start).total_seconds()
    assert session.coverage == [[first_s, first_s + 5], [first_s + 10, first_s + 20]]
    [stretch] = held.held_stretches(pi.device)
    assert (stretch.cause, stretch.start, stretch.held_s) == ("failed", EVENING + STEP, 5)
    page = world.client("coordinator").get(pi.device.get_absolute_url())
    assert "1 batch could not be analysed" in page.text
    faults.clear()
    retry()
    assert (totals(world.participant)[1], held.held_stretches(pi.device)) == (20, [])


def test_a_classifier_that_fails_leaves_a_gap_and_tells_the_coordinator(world, pi, monkeypatch):
    monkeypatch.setattr(streams, "result_of", lambda *_: 1 / 0)
    pi.send(features_batch([]))
    run_jobs()
    assert not world.participant.sessions.exists()
    page = world.client("coordinator").get(world.study.get_absolute_url(), follow=True)
    assert "1 batch could not be analysed" in page.text


def test_staff_can_discard_what_never_gets_analysed(world, pi, faults):
    faults["a"] = RuntimeError
    pi.send(five_seconds("audio", id="a"))
    run_jobs()
    faults.clear()
    [stretch] = held.held_stretches(pi.device)
    held.discard_held(pi.device, stretch, reason="Unreadable", by=world.administrator)
    retry()
    batch = StoredBatch.objects.get()
    assert (batch.held, batch.covered, bool(batch.sound)) == ("", [], False)


def test_failed_audio_that_may_not_be_kept_waits_only_for_the_grace(world, faults):
    world.configure(audio_retention_days=0)
    faults["a"] = RuntimeError
    Paired(world, participant=world.participant).send(five_seconds("audio", id="a"))
    run_jobs()
    retry()
    assert StoredBatch.objects.get().sound
    StoredBatch.objects.update(received_at=timezone.now() - sounds.GRACE)
    retry()
    batch, session = StoredBatch.objects.get(), world.participant.sessions.get()
    assert (batch.held, bool(batch.sound)) == ("", False)
    assert (session.count, session.flagged_s) == (None, 5)


def test_a_backlog_of_audio_is_left_to_the_batch_queue(world, pi):
    pi.send(five_seconds("audio", id="old"))
    pi.send(five_seconds("audio", id="new", start=timezone.now() - STEP))
    while job := running.claim([Queue.LIVE]):
        running.run(job)
    assert StoredBatch.objects.get(pending=True).name == "old"
    assert Job.objects.get(kind="devices.catch_up").queue == Queue.BATCH
    run_jobs()
    assert not StoredBatch.objects.filter(pending=True).exists()


@pytest.mark.parametrize(
    "limit", [("BATCHES_AT_ONCE", 1), ("RECORDED_S_AT_ONCE", 120), ("LIVE_TURN_S", 0)]
)
def test_a_turn_is_short_and_starts_with_what_was_just_heard(world, pi, monkeypatch, limit):
    monkeypatch.setattr(turns, *limit)
    for index in range(2):
        pi.send(detections_batch(start=EVENING + timedelta(minutes=2 * index)))
    pi.send(detections_batch(id="new", start=timezone.now() - timedelta(minutes=2)))
    running.run(running.claim([Queue.LIVE]))
    assert StoredBatch.objects.get(pending=False).name == "new"
    assert [job.kind for job in run_jobs()].count("devices.process") == 2
    assert not StoredBatch.objects.filter(pending=True).exists()
