"""Real workers, schedulers and servers on the tests' database and files."""

import os
import socket
import subprocess
import sys
import time
from urllib.parse import quote

from django.conf import settings
from django.db import connection

from tests.shared import ROOT


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(condition, what="the condition", timeout_s=180):
    """The first true result of `condition`. The time limit only keeps a failure from hanging."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.2)
    return result


def database_url():
    database = connection.settings_dict
    if connection.vendor == "sqlite":
        return f"sqlite:///{database['NAME']}"
    user = f"{quote(database['USER'])}:{quote(database['PASSWORD'])}@" if database["USER"] else ""
    place = f"{quote(database['HOST'], safe='')}:{database['PORT'] or 5432}"
    return f"postgres://{user}{place}/{database['NAME']}"


class Processes:
    def __init__(self):
        self.started = []

    def start(self, *words, **environment):
        """Run `nightcough WORDS` until the test ends."""
        shared = {
            "DATABASE_URL": database_url(),
            "REDIS_URL": settings.REDIS_URL,
            "NIGHTCOUGH_DATA_DIR": str(settings.DATA_DIR),
        }
        command = [sys.executable, str(ROOT / "manage.py"), *map(str, words)]
        self.started.append(subprocess.Popen(command, env=os.environ | shared | environment))
        return self.started[-1]

    def stop(self):
        for process in self.started:
            process.kill()
            process.wait()
