from datetime import timedelta

from django.urls import reverse
from django.utils import timezone

from clinic.alerts.models import Notice
from clinic.jobs.models import Heartbeat, Job
from clinic.recordings.retention import clear_files
from tests.processes import free_port
from tests.recordings import upload
from tests.series import RISING, add_counts
from tests.world import new_user, run_jobs, signed_in


def operator():
    return signed_in(new_user("operator@example.org", is_operator=True))


def test_the_page_tells_what_is_wrong_but_no_study_data(world):
    now = timezone.now()
    Heartbeat.objects.create(name="one:1", role="live", seen_at=now)
    Heartbeat.objects.create(name="two:1", role="batch", seen_at=now - timedelta(minutes=5))
    upload(world, b"not sound", "Private name.wav")
    clear_files.enqueue(folder="00000000-0000-0000-0000-000000000000")
    response = operator().get(reverse("operations:status"))
    troubles = {check.name for check in response.context["troubles"]}
    assert troubles - {"disk", "broker"} == {"batch", "scheduler"}
    assert [queue["waiting"] for queue in response.context["queues"]] == [0, 1]
    assert [(row["kind"], row["count"]) for row in response.context["failures"]] == [
        ("recordings.read", 1)
    ]
    assert "Private name" not in response.text
    assert "P001" not in response.text


def test_an_operator_retries_only_the_installations_own_jobs(world):
    recording = upload(world, b"not sound")
    own = clear_files.enqueue(folder=str(recording.folder))
    Job.objects.filter(pk=own.pk).update(state="failed")
    operator().post(reverse("operations:retry"))
    assert [Job.objects.get(pk=pk).state for pk in (own.pk, recording.job_id)] == [
        "queued",
        "failed",
    ]


def test_without_redis_the_site_is_degraded_but_ready(db, client, settings):
    settings.REDIS_URL = f"redis://127.0.0.1:{free_port()}"
    assert faults(client) == ["broker"]


def faults(client):
    for role in ("live,batch", "scheduler"):
        Heartbeat.objects.get_or_create(name=role, role=role, defaults={"seen_at": timezone.now()})
    response = client.get("/readyz")
    found = [part for part, ok in response.json().items() if not ok]
    assert (response.status_code, response.json()["status"]) == (200, "degraded" if found else "ok")
    return found


def test_work_that_no_worker_takes_is_noticed_despite_heartbeats(db, client):
    assert faults(client) == []
    Job.objects.create(key="a", queue="batch", due_at=timezone.now() - timedelta(hours=1))
    assert faults(client) == ["workers"]
    Job.objects.create(key="b", queue="batch", state="running")
    assert faults(client) == []
    Job.objects.update(queue="live")
    assert faults(client) == ["workers"]


def test_an_unconfirmed_mail_is_a_fault_until_its_alert_is_acknowledged(world, client):
    add_counts(world.participant, RISING, live=True)
    Notice.objects.update(handed_over_at=timezone.now() - timedelta(minutes=6))
    assert faults(client) == ["mail"]
    world.participant.alerts.update(status="acknowledged")
    assert faults(client) == []


def test_mail_that_cannot_be_sent_is_noticed(world, client):
    add_counts(world.participant, RISING, live=True)
    Notice.objects.update(failures=1)
    assert faults(client) == ["mail"]
    run_jobs()
    assert faults(client) == []
