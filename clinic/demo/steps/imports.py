"""A file of counts that waits in its preview, with dates that can be read two ways."""

from django.core.files.base import ContentFile

from clinic.demo.stage import Demo
from clinic.imports.drafts import receive
from clinic.imports.models import Upload
from clinic.studies.access import Access

ORDER = 35
COUNTS = [31, 44, 27, "", 52, 38, 35, 61, 40, 29]


def load(demo: Demo) -> None:
    year = demo.last_night.year - 1
    rows = [f"X001;{day:02}/03/{year};{count}" for day, count in enumerate(COUNTS, start=1)]
    data = "\n".join(["Simulated export", "", "Subject;Date;Coughs", *rows]).encode()
    # Only its uploader sees a file that waits.
    for user in (demo.users["administrator"], demo.users["coordinator"]):
        if access := Access.find(user, demo.study):
            receive(access, Upload.Kind.COUNTS, ContentFile(data, "simulated-counts.csv"))
