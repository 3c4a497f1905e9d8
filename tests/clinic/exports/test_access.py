"""Who gets which export, and what happens to one afterwards."""

import hashlib
import shutil
import tempfile
from pathlib import Path

import pytest
from django.core.files.storage import default_storage
from django.db import connection
from django.test.utils import CaptureQueriesContext

from analysis.errors import InputError
from clinic.audit.models import Entry
from clinic.enrolment.erasure import erase_participant
from clinic.exports.exports import request_export
from clinic.exports.models import Export
from clinic.jobs.models import Job
from clinic.setup.studies import lock_study
from tests.datasets import everything_in, export, read
from tests.world import run_jobs, text_of


@pytest.fixture
def study(world):
    world.participant = world.add_participant("P001", diagnosis="Asthma")
    world.add_night(coughs_s=3)
    world.add_night(coughs_s=5, participant=world.add_participant("P002", site=world.other_site))
    return world


def ask(world, access=None, **choices):
    return request_export(access or world.access("analyst"), tables=["sessions"], **choices)


def stored_files(settings):
    return list(Path(settings.MEDIA_ROOT).glob("exports/*"))


def test_each_side_of_the_blind_gets_only_its_own(study):
    coughs = export(study, study.access("analyst", blinding="cough_only"))
    assert len(read(coughs, "coughs")) == 8
    assert "Asthma" not in everything_in(coughs)
    assert {"answers.csv", "sleep_stages.csv"}.isdisjoint(coughs.namelist())
    blinded = study.access("analyst", blinding="clinical_only")
    clinical = export(study, blinded)
    assert read(clinical, "participants").diagnosis[0] == "Asthma"
    assert {"sessions.csv", "coughs.csv", "alerts.csv"}.isdisjoint(clinical.namelist())
    with pytest.raises(InputError, match="cannot export a table named sessions"):
        ask(study, blinded)


def test_a_site_gets_only_its_own_participants(study):
    archive = export(study, study.access("analyst", site=study.other_site))
    assert "P001" not in everything_in(archive)
    assert list(read(archive, "sessions")["count"]) == [5]


@pytest.mark.parametrize("change", [{"blinding": "cough_only"}, {"all_sites": False}])
@pytest.mark.parametrize("built", [True, False])
def test_access_is_checked_again_at_build_and_at_download(study, change, built):
    asked = ask(study)
    if built:
        run_jobs()
    study.study.memberships.filter(role="analyst").update(**change)
    run_jobs(allow_errors=True)
    assert Export.objects.get().state == ("ready" if built else "failed")
    assert study.client("analyst").get(study.url("exports:download", asked)).status_code == 404


def test_a_locked_study_is_exported_and_it_is_audited(study):
    run_jobs()
    lock_study(study.study, reason="Finished", by=study.administrator)
    study.study.refresh_from_db()
    archive = export(study, tables=["sessions"])
    assert len(read(archive, "sessions")) == 2
    entries = Entry.objects.filter(subject__startswith="Export").order_by("pk")
    assert [entry.action for entry in entries] == ["exported", "built", "downloaded"]
    assert entries[0].changes["tables"] == [None, ["sessions"]]


def test_erasure_removes_the_exports_that_hold_the_participant(study, settings):
    ask(study, deidentified=True)
    kept = ask(study, participants=study.study.participants.filter(code="P002"))
    run_jobs()
    assert len(stored_files(settings)) == 2
    erase_participant(study.participant, reason="Asked for it", by=study.administrator)
    run_jobs()
    assert list(Export.objects.all()) == [kept]
    assert len(stored_files(settings)) == 1


def test_erasure_while_the_file_is_being_stored_leaves_nothing(study, settings, monkeypatch):
    def erase_then_save(name, content):
        erase_participant(study.participant, reason="Asked for it", by=study.administrator)
        return save(name, content)

    save = default_storage.save
    monkeypatch.setattr(default_storage, "save", erase_then_save)
    monkeypatch.setattr("clinic.exports.exports.delete_files", NothingToDeleteYet)
    ask(study)
    run_jobs()
    assert (Export.objects.count(), stored_files(settings)) == (0, [])


class NothingToDeleteYet:
    """As when the deletion runs before the worker has written the file."""

    @staticmethod
    def enqueue(names):
        pass


def test_a_full_disk_is_reported_and_the_retry_leaves_one_file(study, settings, monkeypatch):
    def full(name, content):
        raise OSError(28, "No space left on device")

    ask(study)
    with monkeypatch.context() as patch:
        patch.setattr(default_storage, "save", full)
        assert "No space" in run_jobs(allow_errors=True)[-1].error
    run_jobs(retries=True)
    assert Export.objects.get().state == "ready"
    assert len(stored_files(settings)) == 1
    assert list(Path(settings.DATA_DIR).glob("scratch/export-*")) == []


def test_the_form_builds_what_was_chosen(study):
    client, url = study.client("analyst"), study.url("exports:new")
    values = {"tables": ["sessions"], "format": "csv"}
    assert "P404" in text_of(client.post(url, values | {"codes": "P001, P404"}))
    backwards = {"first_night": "2025-02-01", "last_night": "2025-01-01"}
    assert "must not come after" in text_of(client.post(url, values | backwards))
    waiting = client.post(url, values | {"codes": "p002"}, follow=True)
    assert "Waiting" in text_of(waiting)
    run_jobs()
    assert Export.objects.get().rows == {"sessions": 1}
    assert Export.objects.get().sha256 in text_of(client.get(waiting.wsgi_request.path))


def test_the_api_from_asking_to_deleting(study, settings):
    api, url = study.api("analyst"), study.url("api:exports")
    assert api.post(url, {"deidentify": True}).status_code == 400
    asked = api.post(url, {"tables": ["sessions"], "site": "South"})
    assert (asked.status_code, asked.json()["state"]) == (202, "queued")
    address = study.url("api:export", asked.json()["id"])
    assert api.get(address + "file/").status_code == 409
    run_jobs()
    ready = api.get(address).json()
    assert ready["rows"] == {"sessions": 1}
    content = api.get(ready["download"], HTTP_ACCEPT="application/zip").getvalue()
    assert hashlib.sha256(content).hexdigest() == ready["sha256"]
    assert api.delete(address).status_code == 204
    run_jobs()
    assert stored_files(settings) == []


def test_the_list_takes_the_same_queries_however_long(study):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            client.get(study.url("exports:list"))
            client.get(study.url("api:exports"))
        return len(captured)

    client = study.client("analyst")
    ask(study)
    queries()
    few = queries()
    for _ in range(3):
        ask(study)
    assert queries() == few


def test_erasure_clears_what_a_killed_worker_left_but_not_a_running_build(study, settings):
    killed = ask(study)
    running = ask(study, participants=study.study.participants.filter(code="P002"))
    Job.objects.filter(pk__in=[killed.job_id, running.job_id]).update(state=Job.State.RUNNING)
    folders = [Path(settings.DATA_DIR, f"scratch/export-{row.pk}-1") for row in (killed, running)]
    for folder in folders:
        folder.mkdir(parents=True)
        (folder / "sessions.csv").write_text("participant")
    erase_participant(study.participant, reason="Asked for it", by=study.administrator)
    run_jobs()
    assert [folder.exists() for folder in folders] == [False, True]
    shutil.rmtree(folders[1])


def test_a_failed_excel_build_leaves_no_sheet_in_the_temporary_folder(study, tmp_path, monkeypatch):
    def full(workbook, path):
        for sheet in workbook.worksheets:
            sheet.close()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr("openpyxl.Workbook.save", full)
    ask(study, format="xlsx")
    assert "No space" in run_jobs(allow_errors=True)[-1].error
    assert list(tmp_path.rglob("openpyxl*")) == []
    assert tempfile.gettempdir() == str(tmp_path)
