"""Private PostgreSQL, Redis, mail and S3 servers on loopback, which a test may stop and flush."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from itertools import count
from pathlib import Path

import psycopg
import pytest
import redis
from aiosmtpd.controller import Controller

from tests.processes import free_port, wait_for


class Server:
    def __init__(self):
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="nightcough-test-"))
        self.process = None
        self.run_as = {}

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        with (self.folder / "log").open("ab") as log:
            self.process = subprocess.Popen(
                self.command(), cwd=self.folder, stdout=log, stderr=log, **self.run_as
            )
        wait_for(lambda: self.process.poll() is not None or self.answers(), type(self).__name__)
        assert self.process.poll() is None, (self.folder / "log").read_text()

    def stop(self):
        self.process.kill()
        self.process.wait()

    def answers(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True
        return False


class Redis(Server):
    def __init__(self):
        if not shutil.which("redis-server"):
            pytest.skip("redis-server is not installed")
        super().__init__()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def command(self):
        return ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]

    def client(self):
        return redis.Redis.from_url(self.url)


class Postgres(Server):
    def __init__(self):
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
        initdb = shutil.which("initdb") or (debian and debian[-1])
        if not initdb:
            pytest.skip("the PostgreSQL server is not installed")
        super().__init__()
        self.programs = Path(initdb).resolve().parent
        self.numbers = count()
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            self.run_as = {"user": "postgres"}
            shutil.chown(self.folder, "postgres")
        options = "-D data -U test -A trust -E UTF8 --no-locale --no-sync"
        command = [initdb, *options.split()]
        subprocess.run(command, cwd=self.folder, check=True, capture_output=True, **self.run_as)

    def command(self):
        options = f"-D data -h 127.0.0.1 -p {self.port} -F -c unix_socket_directories="
        return [self.programs / "postgres", *options.split()]

    def url(self, database="postgres"):
        return f"postgres://test@127.0.0.1:{self.port}/{database}"

    def answers(self):
        with suppress(psycopg.OperationalError), psycopg.connect(self.url()):
            return True
        return False

    def stop(self):
        """As in a crash: no checkpoint, and every connection is cut."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def new_database(self):
        name = f"installation_{next(self.numbers)}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)


class Mail:
    """Keeps what it is sent. `replies` are functions that give its next answers to a message."""

    def __init__(self):
        self.received, self.replies = [], []
        self.port = free_port()
        self.controller = Controller(self, hostname="127.0.0.1", port=self.port)
        self.environment = {
            "NIGHTCOUGH_SMTP_HOST": "127.0.0.1",
            "NIGHTCOUGH_SMTP_PORT": str(self.port),
            "NIGHTCOUGH_SMTP_PLAIN": "1",
        }

    def __enter__(self):
        self.controller.start()
        return self

    def __exit__(self, *_):
        self.controller.stop()

    async def handle_DATA(self, server, session, envelope):
        reply = (self.replies.pop(0)(server) if self.replies else None) or "250 OK"
        if reply.startswith("250"):
            self.received.append(envelope.content.decode())
        return reply


class S3(Server):
    def command(self):
        return [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(self.port)]

    def client(self):
        import boto3

        return boto3.client(
            "s3",
            endpoint_url=f"http://127.0.0.1:{self.port}",
            aws_access_key_id="test",
            aws_secret_access_key="test",
            region_name="us-east-1",
        )

    def new_bucket(self, name):
        """The environment that makes an installation use the bucket."""
        self.client().create_bucket(Bucket=name)
        return {
            "NIGHTCOUGH_S3_BUCKET": name,
            "NIGHTCOUGH_S3_ENDPOINT_URL": f"http://127.0.0.1:{self.port}",
            "AWS_ACCESS_KEY_ID": "test",
            "AWS_SECRET_ACCESS_KEY": "test",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
        }
