from tests.routes import READERS, Route

ROUTES = {
    "ward:board": Route(READERS, sides=("cough",)),
    "ward:hourly_csv": Route(READERS, sides=("cough",)),
}
