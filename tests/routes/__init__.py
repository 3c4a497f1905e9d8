"""Who may use each route. Each module here lists one app's routes in `ROUTES`."""

from collections.abc import Callable
from dataclasses import dataclass

ADMINISTRATOR = frozenset({"administrator"})
MANAGERS = ADMINISTRATOR | {"coordinator"}
CARE_TEAM = MANAGERS | {"clinician"}
LISTENERS = CARE_TEAM | {"rater"}
READERS = CARE_TEAM | {"analyst", "monitor"}
EXPORTERS = MANAGERS | {"analyst"}
AUDITORS = MANAGERS | {"monitor"}
MEMBERS = READERS | {"rater"}


@dataclass(frozen=True)
class Route:
    """A route of a study.

    `args` makes what the address needs after the study, for `world.participant`. `sides` names
    what it shows: "cough", "clinical" or both. `changers` may use a method that changes things,
    if they are fewer than `roles`, with `change_sides`. `other_site` is what a member of another
    site gets: "refused", "filtered" (a page without this site's participant) or, by default,
    "refused" where there are `args` and "filtered" elsewhere.
    """

    roles: frozenset
    args: Callable | None = None
    sides: tuple = ()
    method: str = "get"
    changers: frozenset | None = None
    change_sides: tuple = ()
    change_method: str = "post"
    other_site: str = ""


@dataclass(frozen=True)
class Outside:
    """A route outside any study. `rule` is "public", "signed in", "operator" or "own secret".

    A route with its own secret refuses everyone who lacks it; `args` makes a wrong one.
    """

    rule: str
    args: Callable | None = None
    method: str = "get"


def participant(world):
    return [world.participant]


def night(world):
    from tests.world import NIGHT

    return [world.participant, NIGHT]
