from clinic.alerts.models import Alert, Exacerbation
from tests.routes import CARE_TEAM, READERS, Route, participant
from tests.world import NIGHT

COUGH, CLINICAL = ("cough",), ("clinical",)


def alert(world):
    nights = {"first_night": NIGHT, "last_night": NIGHT}
    return [Alert.objects.create(participant=world.participant, settings_version=1, **nights)]


def exacerbation(world):
    return [
        Exacerbation.objects.create(participant=world.participant, onset=NIGHT, severity="mild")
    ]


def participants_exacerbation(world):
    return [world.participant, *exacerbation(world)]


def with_rows(make):
    """No arguments, but something for another site's member not to see."""

    def args(world):
        make(world)
        return []

    return {"args": args, "other_site": "filtered"}


ROUTES = {
    "alerts:list": Route(READERS, sides=COUGH, **with_rows(alert)),
    "alerts:alert": Route(READERS, alert, COUGH, changers=CARE_TEAM),
    "alerts:stability": Route(CARE_TEAM, participant, COUGH),
    "alerts:exacerbations": Route(READERS, participant, CLINICAL),
    "alerts:add_exacerbation": Route(CARE_TEAM, participant, CLINICAL),
    "alerts:edit_exacerbation": Route(CARE_TEAM, participants_exacerbation, CLINICAL),
    "alerts:remove_exacerbation": Route(CARE_TEAM, participants_exacerbation, CLINICAL),
    "api:trends": Route(READERS, sides=COUGH),
    "api:trend": Route(READERS, participant, COUGH),
    "api:stability": Route(CARE_TEAM, participant, COUGH, method="post"),
    "api:alerts": Route(READERS, sides=COUGH, **with_rows(alert)),
    "api:alert": Route(READERS, alert, COUGH),
    "api:alert_steps": Route(CARE_TEAM, alert, COUGH, method="post"),
    "api:exacerbations": Route(READERS, sides=CLINICAL, **with_rows(exacerbation)),
    "api:exacerbation": Route(
        READERS, exacerbation, CLINICAL, changers=CARE_TEAM, change_method="patch"
    ),
    "api:participant_exacerbations": Route(READERS, participant, CLINICAL, changers=CARE_TEAM),
}
