from clinic.studies.registry import MENU, Link
from clinic.studies.roles import Permission as P

MENU.add(Link("Set-up", "setup:setup", (P.VIEW_PARTICIPANTS,), "Study"), 60)
MENU.add(Link("Staff", "setup:staff", (P.MANAGE_STAFF,), "Study"), 70)
MENU.add(Link("API tokens", "setup:tokens", (P.VIEW_STUDY,), "Study"), 99)
