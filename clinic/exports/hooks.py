from clinic.exports.exports import forget
from clinic.studies.registry import BEFORE_ERASURE, MENU, Link
from clinic.studies.roles import Permission

MENU.add(Link("Exports", "exports:list", (Permission.EXPORT,), "Data"), 90)
BEFORE_ERASURE.add(forget)
