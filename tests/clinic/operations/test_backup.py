"""Backup, restore and verify, as an operator runs them."""

import io
import json
import shutil

import pytest

from analysis.audio import open_audio
from analysis.errors import InputError
from clinic.operations import backup, verify
from clinic.recordings import retention
from clinic.recordings.models import Recording
from tests.installation import Installation
from tests.recordings import COUGHS_S, analysed, coughing
from tests.servers import S3, Postgres
from tests.sound import encode
from tests.world import World, run_jobs


@pytest.mark.processes
def test_an_installation_moves_to_postgresql_and_s3_and_back(tmp_path):
    with Postgres() as postgres, S3() as s3, Installation(tmp_path / "first") as first:
        first.run("migrate")
        first.call("fill")
        first.run("backup", tmp_path / "backup")
        original = json.loads(first.call("describe"))
        assert original["tables"]["monitoring.Cough"][0] > 600
        assert original["dataset"]["coughs.csv"].count("\n") > 600
        refused = first.run("restore", tmp_path / "backup", check=False)
        assert (refused.returncode, "already holds data" in refused.stderr) == (1, True)

        services = {"DATABASE_URL": postgres.new_database(), **s3.new_bucket("nightcough")}
        with Installation(tmp_path / "second", **services) as second:
            second.run("restore", tmp_path / "backup")
            assert json.loads(second.call("describe")) == original

            # It goes on working there: the old token, new ids, and audio in the bucket.
            second.start_web()
            worker = second.start("worker")
            sound = open_audio(io.BytesIO(coughing(seed=1))).clip(0, 30)
            pk = second.upload(2, encode(sound, 16_000, "flac", "flac"))
            second.wait_until(pk, "analysed")
            assert second.api.get(f"recordings/{pk}/analyses/").json()[0]["coughs"] == len(COUGHS_S)
            clip = second.api.get(f"recordings/{pk}/clip/?start_s=11").content
            assert 16_000 <= abs(open_audio(io.BytesIO(clip)).clip(0, 3)).argmax() < 21_000
            second.kill(worker)
            assert not (second.folder / "files").exists()
            assert "3 files are whole" in second.run("verify").stdout
            second.run("backup", tmp_path / "again")

        with Installation(tmp_path / "third") as third:
            third.run("restore", tmp_path / "again")
            assert "3 files are whole" in third.run("verify").stdout


@pytest.fixture
def world(transactional_db, settings):
    """Committed, because a backup opens a transaction of its own."""
    yield World()
    shutil.rmtree(settings.MEDIA_ROOT, ignore_errors=True)


def test_verify_names_changed_and_missing_files(world, settings):
    changed, lost = analysed(world), analysed(world, coughing(seed=1))
    assert list(verify.check_files()) == [None, None]
    (settings.MEDIA_ROOT / changed.file.name).write_bytes(b"other")
    (settings.MEDIA_ROOT / lost.file.name).unlink()
    assert set(verify.check_files()) == {
        f"{changed.file.name} (recording {changed.pk}) does not match its checksum.",
        f"{lost.file.name} (recording {lost.pk}) is missing.",
    }


def test_a_damaged_or_unfinished_backup_is_noticed(world, tmp_path):
    recording = analysed(world)
    backup.back_up(tmp_path)
    assert verify.verify_backup(tmp_path) == []
    with pytest.raises(InputError, match="not empty"):
        backup.back_up(tmp_path)
    (tmp_path / "files" / recording.file.name).write_bytes(b"other")
    (tmp_path / backup.table_path("monitoring.cough")).unlink()
    assert len(verify.verify_backup(tmp_path)) == 2
    (tmp_path / backup.MANIFEST).unlink()
    with pytest.raises(InputError, match="not a finished backup"):
        verify.verify_backup(tmp_path)


def test_audio_that_is_deleted_during_a_backup_stays_out_of_it(world, tmp_path, monkeypatch):
    analysed(world)
    snapshot = backup.snapshot

    def delete_first():
        world.study.participants.update(keep_audio=False)
        retention.enforce(Recording.objects.get())
        run_jobs()
        return snapshot()

    monkeypatch.setattr(backup, "snapshot", delete_first)
    manifest = backup.back_up(tmp_path)
    assert (manifest.files, manifest.missing) == ([], [])
    assert not any(path.is_file() for path in (tmp_path / "files").rglob("*"))
