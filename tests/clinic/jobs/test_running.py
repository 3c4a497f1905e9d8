import errno
from datetime import timedelta

import pytest
from django.db import transaction
from django.utils import timezone

from analysis.errors import InputError
from clinic.jobs import running
from clinic.jobs.definitions import TASKS, task
from clinic.jobs.models import Job
from clinic.studies.models import Site
from tests.world import run_jobs, text_of


@pytest.fixture
def declare():
    yield lambda function, **options: task("test.work", "Test work", **options)(function)
    del TASKS["test.work"]


def add_site(attempt, name="New"):
    with attempt.finishing():
        Site.objects.create(study=attempt.job.study, name=name)


def raising(error):
    def work(attempt):
        raise error

    return work


def expire_leases():
    Job.objects.update(lease_until=timezone.now() - timedelta(seconds=1))
    running.recover()


def test_one_waiting_job_is_enough(world, declare):
    work = declare(add_site)
    assert work.enqueue(world.study, name="A") == work.enqueue(world.study, name="A")
    work.enqueue(world.study, name="B")
    assert [job.state for job in run_jobs()] == ["done", "done"]


def test_a_job_goes_with_the_change_that_asked_for_it(world, declare):
    with transaction.atomic():
        declare(add_site).enqueue(world.study)
        transaction.set_rollback(True)
    assert run_jobs() == []


def test_twins_never_run_together(world, declare):
    work = declare(add_site)
    work.enqueue(world.study)
    assert running.claim(["batch"])
    work.enqueue(world.study)
    assert running.claim(["batch"]) is None


def test_a_worker_that_lost_its_lease_saves_nothing(world, declare):
    declare(add_site).enqueue(world.study)
    stalled = running.claim(["batch"])
    expire_leases()
    second = running.claim(["batch"])
    running.run(stalled)
    assert not Site.objects.filter(name="New").exists()
    running.run(second)
    assert (Site.objects.filter(name="New").count(), Job.objects.get().state) == (1, "done")


def test_a_job_that_always_kills_its_worker_is_given_up(world, declare):
    declare(add_site).enqueue(world.study)
    while running.claim(["batch"]):
        expire_leases()
    job = Job.objects.get()
    assert (job.state, job.error) == ("failed", "The worker stopped. Tried 3 times.")


def test_bad_input_fails_at_once_and_can_be_retried(world, declare):
    job = declare(raising(InputError("It is not audio."))).enqueue(world.participant)
    assert [(j.state, j.attempts) for j in run_jobs(allow_errors=True)] == [("failed", 1)]
    client = world.client("coordinator")
    assert "It is not audio." in text_of(client.get(world.url("monitoring:jobs")))
    client.post(world.url("monitoring:retry", job))
    assert Job.objects.get().state == "queued"


@pytest.mark.parametrize(
    ("error", "told"),
    [(OSError(errno.ENOSPC, "x"), "No space left"), (KeyError("P001 has COPD"), "(KeyError)")],
)
def test_other_errors_are_tried_again_later_and_quote_no_data(world, declare, error, told):
    declare(raising(error)).enqueue(world.study)
    (job,) = run_jobs(allow_errors=True)
    assert (job.state, job.due_at > timezone.now()) == ("queued", True)
    assert told in job.error
    assert "COPD" not in job.error
