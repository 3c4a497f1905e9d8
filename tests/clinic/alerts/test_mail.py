from smtplib import SMTPServerDisconnected

from django.core.mail import EmailMessage

from clinic.alerts.mail import deliver
from clinic.alerts.models import Notice
from tests.series import RISING, add_counts
from tests.world import run_jobs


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
        raise SMTPServerDisconnected

    with monkeypatch.context() as patch:
        patch.setattr(EmailMessage, "send", refuse)
        run_jobs(allow_errors=True)
    page = world.client("clinician").get(world.participant.alerts.get().get_absolute_url())
    assert "Not sent" in page.text
    blinded.memberships.update(blinding="clinical_only")
    run_jobs(retries=True, allow_errors=True)
    assert [mail.to for mail in mailoutbox] == [[kept.email]]
    assert mailoutbox[0].message()["Message-ID"] == Notice.objects.get().message_id
