"""Outside a test's own transaction, as in a worker."""

import threading

from django.db import connection

from clinic.exports import building
from tests.datasets import export, read


def test_data_that_arrives_during_a_build_is_in_none_of_its_tables(
    transactional_db, world, monkeypatch
):
    def add_night():
        world.add_night(coughs_s=4, participant=later)
        connection.close()

    def people_of(*args, **options):
        people = original(*args, **options)
        writer = threading.Thread(target=add_night)
        writer.start()
        writer.join()
        return people

    world.add_night(coughs_s=3)
    later, original = world.add_participant("P002"), building.people_of
    monkeypatch.setattr(building, "people_of", people_of)
    archive = export(world, tables=["sessions", "coughs"])
    assert later.sessions.get().count == 4
    assert read(archive, "sessions")["count"].sum() == len(read(archive, "coughs")) == 3
