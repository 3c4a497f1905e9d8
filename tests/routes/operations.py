from tests.routes import Outside

ROUTES = {
    "operations:ready": Outside("public"),
    "operations:status": Outside("operator"),
    "operations:retry": Outside("operator", method="post"),
}
