"""One simulated participant, with all that six months of a busy study leave behind."""

import random
from datetime import datetime, time, timedelta

from django.db import transaction
from django.utils import timezone

from analysis.formats.hypnograms.scoring import ONLY_COLUMN, Mark, Scoring
from analysis.simulation.cohort import SimulatedParticipant, simulate_participant
from analysis.sleep.simulation import simulate_cohort as simulate_sleepers
from benchmarks.large_study import NIGHTS, SLUG
from clinic.accounts.models import User
from clinic.alerts.exacerbations import save_exacerbation
from clinic.alerts.models import Exacerbation
from clinic.audit.models import Entry
from clinic.demo.stage import SIGN_INS, Demo, email_of
from clinic.demo.steps.alerts import handle
from clinic.demo.steps.cohort import add_person, window_length_s
from clinic.demo.steps.questionnaires import responses_of
from clinic.devices import assignments, inventory
from clinic.devices.models import Device
from clinic.monitoring.models import Cough
from clinic.questionnaires.due import questionnaires_of
from clinic.questionnaires.models import Response
from clinic.recordings.models import Recording
from clinic.review.labelling import settle
from clinic.review.models import Answer, Label
from clinic.sleep.alignment import Choices
from clinic.sleep.hypnograms import import_hypnogram
from clinic.studies.access import Access
from clinic.studies.models import Category, Participant, Study

# With their gaps, the demo's stories give 6.8 million coughs for 1,000 people. This gives 9.
COUGH_FACTOR = 1.35
LABELS = 100


def stage() -> Demo:
    return Demo({name: User.objects.get_or_create(email=email_of(name))[0] for name in SIGN_INS})


@transaction.atomic
def add(index: int) -> None:
    demo, rng = stage(), random.Random(index)
    demo.study = study = Study.objects.get(slug=SLUG)
    demo.last_night = study.last_closed_night()
    person = simulate_participant(
        index,
        last_night=demo.last_night,
        nights=NIGHTS,
        seed=0,
        window_s=window_length_s(study),
        cough_factor=COUGH_FACTOR,
    )
    add_person(demo, person, rng)
    participant = study.participants.get(code=person.code)
    if index % 2:
        add_recordings(participant)
        add_labels(demo, participant, rng)
    else:
        add_device(demo, participant)
    add_answers(participant, rng)
    add_care(demo, participant, person)
    add_hypnogram(demo, participant, index)


def add_recordings(participant: Participant) -> None:
    """One for each night, as it is once retention has deleted the audio."""
    recordings = Recording.objects.bulk_create(
        Recording(
            participant=participant,
            source_id=run.source_id,
            name=f"simulated_{run.start:%Y%m%d}.wav",
            size_bytes=1_400_000_000,
            state=Recording.State.ANALYSED,
            received_at=run.end,
            audio_deleted_at=run.end,
            start=run.start,
            end=run.end,
            duration_s=(run.end - run.start).total_seconds(),
        )
        for run in participant.runs.all()
    )
    for action in ("uploaded", "analysed", "deleted the audio of"):
        audit(participant, action, [(f"Recording: {each}", each.end) for each in recordings])


def add_labels(demo: Demo, participant: Participant, rng: random.Random) -> None:
    coughs = Cough.objects.filter(run__participant=participant).order_by("start")[:LABELS]
    times = list(coughs.values_list("start", flat=True))
    answers = rng.choices([Answer.COUGH, Answer.OTHER], [9, 1], k=len(times))
    Label.objects.bulk_create(
        Label(participant=participant, at=at, answer=answer, author=demo.users["rater"])
        for at, answer in zip(times, answers, strict=True)
    )
    settle(participant, times[0], times[-1])
    audit(participant, "labelled", [(f"Label: {at}", at) for at in times], Category.COUGH)


def add_device(demo: Demo, participant: Participant) -> None:
    by = demo.users["coordinator"]
    device = inventory.add_device(Device(study=demo.study, name=participant.code), by=by)
    inventory.pair(inventory.new_pairing_code(device, by=by), device.kind)
    assignments.assign(device, participant, start=participant.bounds(demo.last_night)[0], by=by)


def add_answers(participant: Participant, rng: random.Random) -> None:
    start = timezone.now() - timedelta(days=NIGHTS + 1)
    rows = responses_of(participant, questionnaires_of(participant.study), start, rng)
    saved = Response.objects.bulk_create(rows)
    events = [(f"Response: {each.day}", each.entered_at) for each in saved]
    audit(participant, "answered", events, Category.CLINICAL)


def add_care(demo: Demo, participant: Participant, person: SimulatedParticipant) -> None:
    for each in person.exacerbations:
        row = Exacerbation(participant=participant, **vars(each))
        save_exacerbation(row, by=demo.users["clinical-only"])
    clinician = Access(demo.study.memberships.get(user=demo.users["clinician"]))
    for alert in participant.alerts.all():
        handle(alert, participant, ended=alert.last_night < demo.last_night, by=clinician)


def add_hypnogram(demo: Demo, participant: Participant, index: int) -> None:
    [sleeper] = simulate_sleepers(1, seed=index)
    Participant.objects.filter(pk=participant.pk).update(ahi=sleeper.ahi)
    night = participant.sessions.latest("coverage_s").night
    marks = [Mark(start, end - start, stage) for start, end, stage in sleeper.segments]
    import_hypnogram(
        participant,
        night,
        Scoring("simulated", {ONLY_COLUMN: marks}),
        Choices(start=datetime.combine(night, time(22, 30))),
        by=demo.users["coordinator"],
    )


def audit(
    participant: Participant,
    action: str,
    events: list[tuple[str, datetime | None]],
    category: str = Category.GENERAL,
) -> None:
    """The entries that rows made in bulk would have left, so that the trail has its real size."""
    Entry.objects.bulk_create(
        Entry(
            study_id=participant.study_id,
            participant=participant,
            at=at,
            actor="A simulation",
            action=action,
            subject=subject,
            changes={"simulated": [None, subject]},
            category=category,
        )
        for subject, at in events
    )
