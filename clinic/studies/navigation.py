"""The menu and a participant's tabs, limited to what the member may open."""

from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest
from django.urls import reverse

from clinic.studies.access import Access
from clinic.studies.registry import MENU, PARTICIPANT_TABS, Link

GROUPS = ("", "Cohort", "Data", "Review", "Study")


@dataclass
class Item:
    title: str
    url: str
    group: str
    current: bool = False


def context(request: HttpRequest) -> dict[str, Any]:
    access: Access | None = getattr(request, "access", None)
    if access is None:
        return {}
    links = sorted(MENU.open_to(access), key=lambda link: GROUPS.index(link.group))
    found = {"access": access, "study": access.study}
    found["menu"] = items(request, links, access.study.slug)
    if pk := getattr(request.resolver_match, "kwargs", {}).get("participant"):
        found["tabs"] = items(request, PARTICIPANT_TABS.open_to(access), access.study.slug, pk)
    return found


def items(request: HttpRequest, links: list[Link], *args: object) -> list[Item]:
    found = [Item(link.title, reverse(link.route, args=args), link.group) for link in links]
    above = [item for item in found if request.path.startswith(item.url)]
    if above:
        max(above, key=lambda item: len(item.url)).current = True
    return found


def home_url(access: Access) -> str:
    """The page that answers this member's first question."""
    links = MENU.open_to(access)
    homes = [link for link in links if access.membership.role in link.home_of]
    return reverse((homes or links)[0].route, args=[access.study.slug])
