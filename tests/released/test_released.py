"""What a released version stored opens whole in this one."""

import sqlite3
from contextlib import closing
from pathlib import Path
from zipfile import ZipFile

import pytest

from tests.installation import Installation
from tests.released.make import DATABASE

RELEASES = sorted(Path(__file__).parent.glob("*.zip"))
OPEN_PAGES = """
from django.test.utils import setup_test_environment
from tests.links import pages_for
setup_test_environment()
from clinic.accounts.models import User
User.objects.update(password="one that was not kept")
print(len(pages_for("administrator")))
"""


def read(folder, columns=None):
    """The rows of the project's tables: every column, or those that are named for each table."""
    with closing(sqlite3.connect(folder / DATABASE)) as database:
        if columns is None:
            tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
            names = [
                name for (name,) in tables if not name.startswith(("django", "auth", "sqlite"))
            ]
            layout = "SELECT name FROM pragma_table_info(?)"
            columns = {
                t: ", ".join(f"[{c}]" for (c,) in database.execute(layout, [t])) for t in names
            }
        rows = {
            t: set(database.execute(f"SELECT {names} FROM [{t}]")) for t, names in columns.items()
        }
    return columns, rows


def test_a_release_is_kept():
    assert RELEASES


@pytest.mark.processes
@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_an_installation_of_a_release_opens_whole(release, tmp_path):
    with ZipFile(release) as archive:
        archive.extractall(tmp_path)
    columns, before = read(tmp_path)
    assert len(before["monitoring_cough"]) > 1000
    with Installation(tmp_path) as installation:
        installation.run("migrate")
        after = read(tmp_path, columns)[1]
        assert [table for table in before if not before[table] <= after[table]] == []
        assert int(installation.python(OPEN_PAGES)) > 50
