from clinic.sleep.models import Draft
from tests.routes import MANAGERS, READERS, Route, night
from tests.sleep_lab import add_hypnogram, scoring_of
from tests.world import NIGHT

BOTH = ("cough", "clinical")


def staged(world):
    add_hypnogram(world)
    return night(world)


def drafted(world):
    owner = {"participant": world.participant, "night": NIGHT, "user": world.administrator}
    return [*night(world), Draft.objects.create(**owner, scoring=scoring_of().to_json())]


def listed(world):
    add_hypnogram(world)
    return []


ROUTES = {
    "sleep:upload": Route(MANAGERS, night, BOTH),
    "sleep:preview": Route(MANAGERS, drafted, BOTH),
    "sleep:correct": Route(MANAGERS, staged, BOTH),
    "sleep:remove": Route(MANAGERS, staged, BOTH),
    "api:hypnogram": Route(READERS, staged, BOTH, changers=MANAGERS),
} | {
    name: Route(READERS, listed, BOTH, other_site="filtered")
    for name in [
        *("sleep:stages", "sleep:associations", "sleep:nights"),
        *("api:hypnograms", "api:sleep_stages", "api:sleep_associations"),
    ]
}
