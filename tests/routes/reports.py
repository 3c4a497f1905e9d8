from tests.routes import READERS, Route, participant
from tests.routes.alerts import CLINICAL, COUGH, exacerbation, with_rows

ROUTES = {
    "reports:home": Route(READERS, sides=COUGH),
    "reports:dashboard": Route(READERS, participant, COUGH),
    "reports:report": Route(READERS, participant, COUGH),
    "reports:timeline": Route(READERS, sides=COUGH),
    "reports:profiles": Route(READERS, sides=COUGH),
    "reports:mean_sd": Route(READERS, sides=COUGH),
    "reports:evaluation": Route(READERS, sides=COUGH + CLINICAL, **with_rows(exacerbation)),
    "reports:response": Route(READERS, sides=COUGH),
}
