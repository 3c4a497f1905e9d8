from clinic.studies.registry import MENU, PARTICIPANT_TABS, Link
from clinic.studies.roles import Permission, Role

COUGHS = (Permission.VIEW_COUGHS,)
BOTH = (*COUGHS, Permission.VIEW_CLINICAL)

MENU.add(Link("Today", "reports:home", COUGHS, home_of=(Role.CLINICIAN,)), order=10)
for title, route, needs in (
    ("Alert timeline", "reports:timeline", COUGHS),
    ("Alert performance", "reports:evaluation", BOTH),
    ("Density profiles", "reports:profiles", COUGHS),
    ("Mean-SD validation", "reports:mean_sd", COUGHS),
    ("Treatment response", "reports:response", COUGHS),
):
    MENU.add(Link(title, route, needs, group="Cohort"), order=30)
PARTICIPANT_TABS.add(Link("Trend", "reports:dashboard", COUGHS), order=10)
