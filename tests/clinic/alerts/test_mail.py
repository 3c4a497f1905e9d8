from smtplib import SMTP, SMTPResponseException, SMTPServerDisconnected

import pytest
from django.core.mail import EmailMessage, get_connection

from clinic.alerts.mail import deliver, hand_over
from clinic.alerts.models import Notice
from clinic.jobs.listing import retry_job
from clinic.jobs.models import Job
from tests.processes import free_port
from tests.series import RISING, add_counts
from tests.servers import Mail
from tests.world import run_jobs


@pytest.fixture
def server(settings):
    with Mail() as mail:
        settings.EMAIL_BACKEND = "clinic.core.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", mail.port
        settings.EMAIL_USE_TLS = False
        yield mail


def test_each_clinician_who_may_see_it_gets_one_mail_with_no_details(world, mailoutbox, settings):
    told = [world.user("clinician"), world.user("clinician", blinding="cough_only")]
    world.user("clinician", blinding="clinical_only")
    world.user("clinician", site=world.other_site)
    world.user("coordinator")
    add_counts(world.participant, RISING, live=True)
    run_jobs()
    deliver.enqueue(world.participant, notice_id=Notice.objects.first().pk)
    run_jobs()
    assert sorted(mail.to for mail in mailoutbox) == sorted([user.email] for user in told)
    link = settings.BASE_URL + world.participant.alerts.get().get_absolute_url()
    assert link in mailoutbox[0].body
    words = mailoutbox[0].subject + mailoutbox[0].body.replace(link, "")
    assert not any(character.isdigit() for character in words)


def test_without_a_clinician_those_who_handle_alerts_are_told(world, mailoutbox):
    world.user("analyst")
    add_counts(world.participant, RISING, live=True)
    run_jobs()
    assert [mail.to for mail in mailoutbox] == [[world.administrator.email]]


def test_delivery_is_retried_and_skips_someone_blinded_meanwhile(world, mailoutbox, monkeypatch):
    kept, blinded = world.user("clinician"), world.user("clinician", site=world.site)
    add_counts(world.participant, RISING, live=True)

    def refuse(message):
        raise ConnectionRefusedError

    with monkeypatch.context() as patch:
        patch.setattr(EmailMessage, "send", refuse)
        run_jobs(allow_errors=True)
    page = world.client("clinician").get(world.participant.alerts.get().get_absolute_url())
    assert "Not sent" in page.text
    blinded.memberships.update(blinding="clinical_only")
    run_jobs(retries=True, allow_errors=True)
    assert [mail.to for mail in mailoutbox] == [[kept.email]]
    assert mailoutbox[0].message()["Message-ID"] == Notice.objects.get().message_id


def test_a_server_that_is_away_or_defers_gets_the_mail_later(world, server, settings):
    add_counts(world.participant, RISING, live=True)
    settings.EMAIL_PORT = free_port()
    run_jobs(allow_errors=True)
    settings.EMAIL_PORT = server.port
    server.replies.append(lambda connection: "451 Try later")
    for _ in range(2):
        run_jobs(retries=True, allow_errors=True)
    assert (len(server.received), Notice.objects.get().failures) == (1, 2)


def test_a_connection_lost_before_the_message_is_tried_again(world, server, monkeypatch):
    def drop(connection, *sender):
        monkeypatch.undo()
        connection.close()
        raise SMTPServerDisconnected

    add_counts(world.participant, RISING, live=True)
    monkeypatch.setattr(SMTP, "mail", drop)
    for _ in range(2):
        run_jobs(retries=True, allow_errors=True)
    assert (len(server.received), Notice.objects.get().failures) == (1, 1)


def test_an_unconfirmed_mail_is_repeated_only_when_staff_ask(world, server):
    add_counts(world.participant, RISING, live=True)
    server.replies.append(lambda connection: connection.transport.abort())
    for _ in range(2):
        run_jobs(retries=True, allow_errors=True)
    client, url = world.client("clinician"), world.participant.alerts.get().get_absolute_url()
    assert (len(server.received), "Not confirmed" in client.get(url).text) == (1, True)

    retry_job(Job.objects.get(state="failed"), by=world.administrator)
    run_jobs()
    assert (len(server.received), "Not confirmed" in client.get(url).text) == (2, False)


def test_a_failed_goodbye_does_not_repeat_the_mail(world, server, monkeypatch):
    def fail(connection):
        connection.close()
        raise SMTPResponseException(500, "Line too long.")

    monkeypatch.setattr(SMTP, "quit", fail)
    add_counts(world.participant, RISING, live=True)
    for _ in range(2):
        run_jobs(retries=True)
    assert len(server.received) == 1


def test_a_stalled_worker_does_not_send_what_another_has_sent(world, mailoutbox):
    add_counts(world.participant, RISING, live=True)
    read_before_stalling = Notice.objects.get()
    run_jobs()
    hand_over(read_before_stalling, get_connection())
    assert len(mailoutbox) == 1
