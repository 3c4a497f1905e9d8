"""No page asks the database more often because the study has grown."""

from datetime import timedelta

from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests import routes
from tests.routes import Route
from tests.test_routes import KNOWN
from tests.world import NIGHT

PLAIN = (None, routes.participant, routes.night)


def grow(world, codes, nights):
    last = world.participant.last_closed_night()
    for participant in [world.participant, *map(world.add_participant, codes)]:
        for back in nights:
            world.add_night(last - timedelta(days=back), 5 + back, participant=participant)


def test_query_counts_do_not_grow(world):
    client = world.client("administrator")
    urls = {
        name: world.url(name, *(route.args(world) if route.args else []))
        for name, route in KNOWN.items()
        if isinstance(route, Route) and route.method == "get" and route.args in PLAIN
    }

    def counts():
        found = {}
        for name, url in urls.items():
            with CaptureQueriesContext(connection) as queries:
                client.get(url)
            found[name] = len(queries)
        return found

    world.add_night(NIGHT, 5)
    grow(world, "A", range(3))
    # The larger study has people whose data has stopped, so the small one needs one too.
    grow(world, "S", [9])
    counts()  # The first visit also fills the session and the rate limit.
    small = counts()
    grow(world, "BCDEFG", range(3, 7))
    assert len(small) > 40
    assert {name: (small[name], n) for name, n in counts().items() if n > small[name]} == {}
