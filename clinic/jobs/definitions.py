"""Declaring background work, and asking for it."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone

from clinic.jobs.broker import wake
from clinic.jobs.models import Job, Queue
from clinic.studies.models import Participant, Study
from clinic.studies.registry import Needs
from clinic.studies.roles import Permission

TASKS: dict[str, Task] = {}


@dataclass(frozen=True)
class Task:
    kind: str
    title: str
    function: Callable[..., object]
    queue: str
    max_attempts: int
    every_s: float | None
    needs: Needs

    def enqueue(
        self, about: Study | Participant | None = None, *, delay_s: float = 0, **arguments: Any
    ) -> Job:
        """Queue the work as part of the current transaction. `arguments` must suit JSON."""
        study, participant = about.owners() if about else (None, None)
        key, due_at = self.key(about, arguments), timezone.now() + timedelta(seconds=delay_s)
        with transaction.atomic():
            # The row lock keeps a worker from starting the job before our change is visible.
            waiting = Job.objects.select_for_update().filter(key=key, state=Job.State.QUEUED)
            job = waiting.first() or Job(kind=self.kind, key=key, queue=self.queue, due_at=due_at)
            job.arguments, job.study, job.participant = arguments, study, participant
            job.due_at = min(job.due_at, due_at)
            job.save()
        if not delay_s:
            transaction.on_commit(lambda: wake(self.queue))
        return job

    def latest(self, about: Study | Participant | None = None, **arguments: Any) -> Job | None:
        """The newest job that was queued with these arguments."""
        return Job.objects.filter(key=self.key(about, arguments)).first()

    def key(self, about: Study | Participant | None, arguments: dict[str, Any]) -> str:
        owner = [about._meta.model_name, about.pk] if about else None
        text = json.dumps([self.kind, owner, arguments], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()


def task(
    kind: str,
    title: str,
    *,
    queue: str = Queue.BATCH,
    max_attempts: int = 3,
    every_s: float | None = None,
    needs: Needs = (Permission.VIEW_PARTICIPANTS,),
) -> Callable[[Callable[..., object]], Task]:
    """Declare `function(attempt, **arguments)` as background work. It may run more than once.

    `kind` is stored, so it must never change. An `InputError` fails the job at once with its
    message; any other error is tried again later. With `every_s` the scheduler queues it.
    `needs` is what a member must have to see the job listed.
    """

    def register(function: Callable[..., object]) -> Task:
        TASKS[kind] = Task(kind, title, function, queue, max_attempts, every_s, needs)
        return TASKS[kind]

    return register
