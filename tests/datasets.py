"""Builds an export of the test study, and reads it as an analyst would."""

import io
import zipfile

import pandas as pd

from clinic.exports.exports import request_export
from tests.world import run_jobs, signed_in


def export(world, access=None, **choices):
    """The downloaded archive."""
    access = access or world.access("analyst")
    asked = request_export(access, **choices)
    run_jobs()
    response = signed_in(access.user).get(world.url("exports:download", asked))
    return zipfile.ZipFile(io.BytesIO(response.getvalue()))


def read(archive, table):
    return pd.read_csv(archive.open(f"{table}.csv"), dtype={"participant": str})


def everything_in(archive):
    return "\n".join(archive.read(name).decode() for name in archive.namelist())
