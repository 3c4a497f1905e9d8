from clinic.studies.registry import MENU, Link
from clinic.studies.roles import Permission

MENU.add(
    Link("Ward board", "ward:board", (Permission.VIEW_PARTICIPANTS, Permission.VIEW_COUGHS)), 25
)
