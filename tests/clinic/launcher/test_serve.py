import os
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from tests.installation import Installation
from tests.processes import free_port, wait_for
from tests.shared import ROOT, nightcough

pytestmark = pytest.mark.processes


@pytest.fixture(autouse=True)
def own_installation(tmp_path, monkeypatch):
    monkeypatch.setenv("NIGHTCOUGH_DATA_DIR", str(tmp_path))
    for name in ("DATABASE_URL", "REDIS_URL"):
        monkeypatch.delenv(name, raising=False)


def children_of(pid):
    tasks = Path(f"/proc/{pid}/task").iterdir()
    return {int(child) for task in tasks for child in (task / "children").read_text().split()}


@pytest.mark.skipif(not Path("/proc/self/task").is_dir(), reason="it reads /proc")
def test_serve_makes_an_administrator_restarts_a_worker_and_stops_cleanly():
    port = free_port()
    command = [sys.executable, ROOT / "manage.py", "serve", "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            banner = "".join(iter(lambda: server.stdout.readline() or None, "Stop with Ctrl-C.\n"))
            email, password = re.search(r"Email: +(\S+)\s+Password: (\S+)", banner).groups()
            with httpx.Client(
                base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False
            ) as web:
                web.get("/accounts/login/")
                form = {"login": email, "password": password}
                form["csrfmiddlewaretoken"] = web.cookies["csrftoken"]
                assert (
                    "New study"
                    in web.post("/accounts/login/", data=form, follow_redirects=True).text
                )

            first = children_of(server.pid)
            assert len(first) == 3
            os.kill(min(first), signal.SIGKILL)
            wait_for(lambda: children_of(server.pid) - first, "a new worker")
            last = children_of(server.pid)
            server.send_signal(signal.SIGINT)
            assert server.wait(120) == 0
            assert [pid for pid in last if Path(f"/proc/{pid}").exists()] == []
        finally:
            server.kill()

    refused = nightcough("demo", "--port", port)
    assert refused.returncode == 1
    assert "in real use" in refused.stderr


def test_a_taken_port_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = nightcough("serve", "--port", taken.getsockname()[1])
    assert result.returncode == 1
    assert re.fullmatch(r"nightcough: Cannot listen on .*already in use.*\n", result.stderr)


def test_a_database_that_is_away_is_told_in_one_line(tmp_path):
    url = f"postgres://nobody:hidden@127.0.0.1:{free_port()}/none"
    with Installation(tmp_path, DATABASE_URL=url) as installation:
        result = installation.run("migrate", check=False)
    (line,) = result.stderr.splitlines()
    assert (result.returncode, "cannot be reached" in line, "hidden" in line) == (1, True, False)
