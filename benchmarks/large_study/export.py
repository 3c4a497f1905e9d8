"""Time and peak memory of a process that builds the whole dataset."""

import resource
import time

from benchmarks.large_study import SLUG
from clinic.accounts.models import User
from clinic.demo.stage import email_of
from clinic.exports.exports import delete_export, request_export
from clinic.jobs import running
from clinic.studies.access import Access


def run() -> None:
    access = Access.find(User.objects.get(email=email_of("administrator")), SLUG)
    assert access is not None
    export = request_export(access, format="parquet")
    began = time.monotonic()
    while job := running.claim(["batch"]):
        running.run(job)
    export.refresh_from_db()
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{sum(export.rows.values()):,} rows as {export.format}: {export.size_bytes / 1e6:,.0f} MB"
    )
    print(f"{time.monotonic() - began:.0f} s, peak memory {peak_mb:.0f} MB")
    delete_export(export, access)
