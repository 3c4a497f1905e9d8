from clinic.audit import trail
from clinic.studies.access import Access
from clinic.studies.models import Participant
from clinic.studies.registry import AFTER_DOWNLOAD, MENU, Link
from clinic.studies.roles import Permission

MENU.add(Link("Audit trail", "audit:trail", (Permission.VIEW_AUDIT,), "Study", ("monitor",)), 80)


@AFTER_DOWNLOAD.add
def record_download(access: Access, participant: Participant | None, filename: str) -> None:
    about = participant or access.study
    trail.record("downloaded", filename, about=about, by=access.user, despite_lock=True)
