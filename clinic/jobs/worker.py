"""A worker process: Celery wakes it, and it runs due jobs until none is left."""

import logging
import threading
import time
import warnings
from collections.abc import Sequence

from django.db import Error, close_old_connections, connection
from django.utils import timezone

from clinic.jobs import broker, running
from clinic.jobs.models import Heartbeat

BEAT_EVERY_S = 20
log = logging.getLogger(__name__)


def work(queues: Sequence[str]) -> None:
    app = broker.celery_app()
    # It fears pickled messages and advises a flag of its own command; neither applies here.
    warnings.filterwarnings("ignore", "You're running the worker with superuser privileges")

    @app.task(name=broker.WAKE_TASK, shared=False, lazy=False)
    def drain(queue: str) -> None:
        close_old_connections()
        # In the order given, so that a worker on both queues serves the live one first.
        while job := next(filter(None, (running.claim([name]) for name in queues)), None):
            running.run(job)

    threading.Thread(target=beat_for_ever, args=[",".join(queues)], daemon=True).start()
    # One job at a time in this process: more workers are more processes.
    options = ["--pool=solo", "--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.worker_main(["--quiet", "worker", *options, f"--queues={','.join(queues)}"])


def beat(role: str) -> None:
    values = {"role": role, "seen_at": timezone.now()}
    Heartbeat.objects.update_or_create(name=running.process_name(), defaults=values)


def beat_for_ever(role: str) -> None:
    while True:
        try:
            beat(role)
        except Error:
            log.warning("The database cannot be reached.")
            connection.close()
        time.sleep(BEAT_EVERY_S)
