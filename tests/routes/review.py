from tests.routes import LISTENERS, MANAGERS, READERS, Route, night, participant
from tests.routes.recordings import COUGH, recording


def stretch(world):
    from tests.labels import rated

    return [rated(world, *recording(world), [1])]


def rating(world):
    (found,) = stretch(world)
    return [found, found.ratings.get()]


ROUTES = {
    "review:home": Route(LISTENERS, lambda world: stretch(world)[:0], COUGH, other_site="filtered"),
    "review:nights": Route(LISTENERS, participant, COUGH),
    "review:night": Route(LISTENERS, night, COUGH),
    "review:queue": Route(LISTENERS, lambda world: [world.participant, "random"], COUGH),
    "review:clip": Route(LISTENERS, recording, COUGH),
    "review:device-clip": Route(LISTENERS, participant, COUGH),
    "review:mark": Route(LISTENERS, stretch, COUGH, changers=LISTENERS),
    "review:stretches": Route(READERS, lambda w: stretch(w)[:0], COUGH, other_site="filtered"),
    "review:recordings": Route(READERS, lambda w: recording(w)[:0], COUGH, other_site="filtered"),
    "review:add-stretch": Route(MANAGERS, recording, COUGH),
    "review:import-labels": Route(MANAGERS, recording, COUGH),
    "review:export-labels": Route(READERS, recording, COUGH),
    "review:stretch": Route(READERS, stretch, COUGH),
    "review:remove-stretch": Route(MANAGERS, stretch, COUGH),
    "review:add-rater": Route(MANAGERS, stretch, COUGH),
    "review:reopen-rating": Route(MANAGERS, rating, COUGH),
    "review:remove-rating": Route(MANAGERS, rating, COUGH),
    "review:adjudicate": Route(MANAGERS, stretch, COUGH),
    "review:import-marks": Route(LISTENERS, stretch, COUGH),
    "review:export-marks": Route(READERS, stretch, COUGH),
    "api:labels": Route(READERS, sides=COUGH),
    "api:label": Route(LISTENERS, participant, COUGH, method="post"),
    "api:stretches": Route(READERS, sides=COUGH),
    "api:stretch-mark": Route(LISTENERS, stretch, COUGH, method="post"),
    "api:stretch-decision": Route(MANAGERS, stretch, COUGH, method="post"),
}
