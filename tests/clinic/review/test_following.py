"""A label judges the sound that it was made on, and no other."""

from datetime import timedelta

import pytest

from clinic.devices import assignments
from clinic.devices.sounds import discard_sound
from clinic.recordings.changes import correct_recording, withdraw_recording
from clinic.review.labelling import set_label
from clinic.review.models import Label
from tests.batches import audio_batch, features_batch, knocks
from tests.devices import Paired
from tests.labels import label, rated
from tests.recordings import analysed, at, coughing
from tests.world import NIGHT, run_jobs


def test_labels_follow_a_corrected_recording(world):
    recording = analysed(world)
    label(recording, 3, "speech", world.user("rater"))
    stretch, other = rated(world, recording, [3]), world.add_participant("P002")
    start = recording.start + timedelta(days=1)
    correct_recording(recording, participant=other, start=start, reason="x", by=world.administrator)
    assert not world.participant.verdicts.exists()
    assert other.sessions.get().reviewed_count == 3
    assert other.stretches.get(pk=stretch.pk).night == NIGHT + timedelta(days=1)


def test_the_labels_of_a_withdrawn_recording_do_not_judge_the_next(world):
    wrong, rater = analysed(world), world.user("rater")
    label(wrong, 3, "speech", rater)
    label(wrong, 28, "cough", rater)
    withdraw_recording(wrong, reason="Someone else's night", by=world.administrator)
    right = analysed(world, coughing(seed=1))
    session = world.participant.sessions.get()
    assert (session.automatic_count, session.reviewed_count) == (4, None)
    assert world.api("analyst").get(world.url("api:labels")).json()["count"] == 0
    assert wrong.labels.count() == 2
    assert world.participant.audit_entries.filter(subject__contains="2 taken away").exists()

    label(right, 3, "snore", rater)
    assert world.participant.sessions.get().reviewed_count == 3


@pytest.fixture(params=["snippet", "deleted snippet", "audio"])
def assignment(world, request):
    """A device's, whose sound has a cough that only a reviewer found."""
    paired, start = Paired(world, participant=world.participant, start=at(world, 0)), at(world)
    if request.param == "audio":
        paired.send(audio_batch(knocks(12, []), start=start))
    else:
        paired.send(features_batch((10,), snippets=(10,), start=start))
    run_jobs()
    set_label(world.participant, start + timedelta(seconds=10), "cough", by=world.user("rater"))
    if request.param == "deleted snippet":
        discard_sound(paired.device.batches.all())
    return paired.device.assignments.get()


def test_labels_follow_a_device_that_was_assigned_to_the_wrong_person(world, assignment):
    by, other = world.administrator, world.add_participant("P002")
    world.add_night(coughs_s=[5000])
    assignments.remove_assignment(assignment, reason="A mistake", by=by)
    session = world.participant.sessions.get()
    assert (session.automatic_count, session.reviewed_count) == (1, None)

    assignments.assign(assignment.device, other, start=at(world, 0), by=by)
    run_jobs()
    assert other.sessions.get().reviewed_count == 1
    assert Label.objects.get().participant == other


def test_labels_go_to_either_side_of_a_corrected_handover(world, assignment):
    by, other = world.administrator, world.add_participant("P002")
    handover = at(world) + timedelta(seconds=5)
    second = assignments.assign(assignment.device, other, start=handover, by=by)
    run_jobs()
    assert [person.verdicts.count() for person in (world.participant, other)] == [0, 1]

    later = handover + timedelta(seconds=6)
    assignments.change_assignment(second, start=later, reason="x", by=by)
    assignments.change_assignment(assignment, end=later, reason="x", by=by)
    run_jobs()
    assert [person.verdicts.count() for person in (world.participant, other)] == [1, 0]
