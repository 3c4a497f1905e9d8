"""Synthesised recordings with simulated labels, for the review and validation pages.

Nobody listened to them: the labels are the generator's own cough times, with errors added.
"""

import io
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from django.db import transaction

from analysis.agreement.consensus import Marked
from analysis.audio.listening import encode_wav
from analysis.audio.quality import AUDIBLE_MARGIN_S
from analysis.detection.den_brinker import PERSONAL_THRESHOLD
from analysis.simulation.sound import synthesise_recording
from clinic.accounts.models import User
from clinic.classifiers.changes import request_training
from clinic.demo.stage import email_of
from clinic.recordings.models import Recording
from clinic.recordings.uploads import add_recording
from clinic.review import labelling, stretches
from clinic.review.models import Answer
from clinic.studies.access import Access
from clinic.studies.models import Study
from clinic.validation.reports import request_report

CODES = ("V001", "V002", "V003")
LENGTH_S = 75
# Two recordings in each of two nights: nights ago, and hours into the window.
TIMES = ((1, 2), (1, 8), (0, 2), (0, 8))
ORIGIN = "a simulation"


@dataclass(frozen=True)
class Take:
    code: str
    index: int

    @property
    def seed(self) -> int:
        return 100 + CODES.index(self.code) * len(TIMES) + self.index

    @property
    def name(self) -> str:
        return f"simulated_{self.code}_{self.index + 1}.wav"

    def coughs_s(self) -> list[float]:
        random = np.random.default_rng(self.seed)
        bouts_s = random.choice(np.arange(4, LENGTH_S - 8, 9), 3, replace=False)
        sizes = random.integers(2, 7, len(bouts_s))
        bouts = zip(bouts_s.tolist(), sizes.tolist(), strict=True)
        return sorted(start_s + 0.6 * n for start_s, size in bouts for n in range(size))


TAKES = [Take(code, index) for code in CODES for index in range(len(TIMES))]


def user(sign_in: str) -> User:
    return User.objects.get(email=email_of(sign_in))


def add_recordings(study: Study, last_night: date) -> None:
    for take in TAKES:
        participant = study.participants.filter(code=take.code).first()
        if participant is None or participant.recordings.filter(name=take.name).exists():
            continue
        nights_ago, hours = TIMES[take.index]
        start = participant.bounds(last_night - timedelta(days=nights_ago))[0]
        sound = encode_wav(synthesise_recording(LENGTH_S, take.coughs_s(), take.seed))
        add_recording(
            participant,
            io.BytesIO(sound),
            name=take.name,
            start=start + timedelta(hours=hours),
            by=user("coordinator"),
        )


@transaction.atomic
def add_labels(study: Study) -> None:
    by = user("coordinator")
    analysed = Recording.objects.with_audio().filter(participant__study=study)
    for take in TAKES:
        if recording := analysed.filter(name=take.name, stretches=None).first():
            _mark(recording, take)
            # Something is left in each participant's queues for the visitor.
            if take.index < len(TIMES) - 1:
                _review(recording, take)
    for participant in study.participants.filter(code__in=CODES):
        request_training(participant, threshold=PERSONAL_THRESHOLD, by=by)
    if access := Access.find(by, study):
        request_report(access, methods=["in-use", "den-brinker"])


def _review(recording: Recording, take: Take) -> None:
    coughs_s = take.coughs_s()
    sounds_s = [start_s + AUDIBLE_MARGIN_S for start_s, _ in recording.audible]
    others_s = [s for s in sounds_s if np.abs(np.subtract(coughs_s, s)).min() > 1 and s < LENGTH_S]
    answers = [(s, Answer.COUGH.value) for s in coughs_s]
    answers += [(s, Answer.OTHER.value) for s in others_s]
    labelling.import_labels(recording, answers, name=ORIGIN, by=user("rater"))


def _mark(recording: Recording, take: Take) -> None:
    """Two raters who each slip now and then. The last two takes are left for the visitor."""
    by, raters = user("coordinator"), [user("clinician"), user("rater")]
    stretch = stretches.add_stretch(recording, start_s=0, end_s=LENGTH_S, raters=raters, by=by)
    random, coughs_s = np.random.default_rng(take.seed), take.coughs_s()
    for number, rater in enumerate(raters[:1] if take == TAKES[-1] else raters):
        starts_s = [s + random.normal(0, 0.03) for s in coughs_s if random.random() > 0.08]
        starts_s += [coughs_s[-1] + 1 + number] * (take == TAKES[-2] or random.random() < 0.3)
        marks = [Marked(round(s, 3), round(s + 0.35, 3), Answer.COUGH) for s in starts_s]
        stretches.import_marks(stretch, rater, marks, name=ORIGIN, by=by)
        stretches.finish_rating(stretch, rater, by=by)
    if take != TAKES[-2]:
        for mark in stretch.reference.filter(disputed=True):
            stretches.decide(stretch, mark.pk, random.choice(["cough", "cough", "unsure"]), by=by)
