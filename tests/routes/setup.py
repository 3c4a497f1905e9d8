from tests.routes import Outside

ROUTES = {
    "setup:start": Outside("signed in"),
    "setup:studies": Outside("signed in"),
    "setup:account": Outside("signed in"),
}
