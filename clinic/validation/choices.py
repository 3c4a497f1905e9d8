"""What can be validated, and against what."""

from analysis.detection import METHODS
from clinic.accounts.models import User
from clinic.review.models import Stretch
from clinic.studies.access import Access

IN_USE, REVIEWED, PERSONAL, ADJUDICATED = "in-use", "reviewed", "personal", "adjudicated"
RATER_PREFIX = "rater-"


def raters(access: Access) -> dict[str, str]:
    stretches = access.scope(Stretch.objects.fully_labelled())
    users = User.objects.filter(ratings__stretch__in=stretches).distinct().order_by("email")
    return {f"{RATER_PREFIX}{user.pk}": f"Rater {user.email}" for user in users}


def rater_id(key: str) -> int | None:
    return int(key.removeprefix(RATER_PREFIX)) if key.startswith(RATER_PREFIX) else None


def methods(access: Access) -> dict[str, str]:
    own = {
        IN_USE: "Automatic count in use",
        REVIEWED: "Reviewed count",
        PERSONAL: "Newest personal classifier",
    }
    return own | METHODS | raters(access)


def references(access: Access) -> dict[str, str]:
    return {ADJUDICATED: "Agreed and adjudicated marks"} | raters(access)
