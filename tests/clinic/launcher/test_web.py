import gc

from clinic.launcher import web
from clinic.reports.views.evaluation import WhatIfForm


def test_the_server_keeps_loaded_code_out_of_garbage_collection(monkeypatch):
    walked = []
    monkeypatch.setattr(web.waitress, "serve", lambda *_, **__: walked.extend(gc.get_objects()))
    monkeypatch.setattr(web, "get_wsgi_application", object)
    try:
        web.serve(None)
    finally:
        gc.unfreeze()
    assert not any(each is WhatIfForm for each in walked)
