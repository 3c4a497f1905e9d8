"""A de-identified dataset, which a worker builds once the demo has started."""

from clinic.demo.stage import Demo
from clinic.exports.exports import request_export
from clinic.studies.access import Access

ORDER = 70
TABLES = ("participants", "sessions")


def load(demo: Demo) -> None:
    analyst = Access(demo.study.memberships.get(user=demo.users["analyst"]))
    request_export(analyst, tables=TABLES, deidentified=True)
