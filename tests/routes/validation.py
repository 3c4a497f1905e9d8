from clinic.validation.models import Report
from tests.routes import EXPORTERS, READERS, Route

COUGH = ("cough",)


def report(world):
    made = Report.objects.create(
        study=world.study, title=world.participant.code, methods=["in-use"], tolerance_s=0.2
    )
    made.participants.add(world.participant)
    return [made]


def listed(world):
    return report(world)[:0]


ROUTES = {
    "validation:reports": Route(READERS, listed, COUGH, other_site="filtered"),
    "validation:add": Route(EXPORTERS, sides=COUGH),
    "validation:report": Route(READERS, report, COUGH),
    "validation:export": Route(READERS, report, COUGH),
    "api:validations": Route(READERS, listed, COUGH, changers=EXPORTERS, other_site="filtered"),
    "api:validation": Route(READERS, report, COUGH),
}
