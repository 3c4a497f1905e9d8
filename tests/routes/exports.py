from clinic.exports.exports import request_export
from tests.routes import EXPORTERS, MANAGERS, Route
from tests.world import run_jobs

# Built by an unblinded member, it is closed to both blinded groups.
BOTH = ("cough", "clinical")


def built(world):
    export = request_export(world.access("administrator"), tables=["sessions"])
    run_jobs()
    return [export]


ROUTES = {
    "exports:list": Route(EXPORTERS),
    "exports:new": Route(EXPORTERS),
    "exports:export": Route(EXPORTERS, built, BOTH),
    "exports:download": Route(EXPORTERS, built, BOTH),
    "exports:delete": Route(MANAGERS, built, BOTH, method="post"),
    "api:exports": Route(EXPORTERS, changers=EXPORTERS),
    "api:export": Route(EXPORTERS, built, BOTH, changers=MANAGERS, change_method="delete"),
    "api:export_file": Route(EXPORTERS, built, BOTH),
    "api:export_tables": Route(EXPORTERS),
}
