from tests.routes import ADMINISTRATOR, MANAGERS, READERS, Route, participant

ROUTES = {
    "enrolment:participants": Route(READERS),
    "enrolment:summary": Route(READERS),
    "enrolment:add": Route(MANAGERS),
    "enrolment:participant": Route(READERS, participant),
    "enrolment:details": Route(READERS, participant),
    "enrolment:edit": Route(MANAGERS, participant),
    "enrolment:status": Route(MANAGERS, participant),
    "enrolment:erase": Route(ADMINISTRATOR, participant),
    "api:participants": Route(READERS, changers=MANAGERS),
    "api:participant": Route(READERS, participant, changers=MANAGERS, change_method="patch"),
}
