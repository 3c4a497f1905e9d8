"""The product's settings, with a data folder of the tests' own."""

import atexit
import os
import shutil
import tempfile

for name in [name for name in os.environ if name.startswith("NIGHTCOUGH_")]:
    if name != "NIGHTCOUGH_SHARED":
        del os.environ[name]
os.environ["NIGHTCOUGH_DATA_DIR"] = folder = tempfile.mkdtemp(prefix="nightcough-tests-")
atexit.register(shutil.rmtree, folder, ignore_errors=True)

from clinic.settings import *  # noqa: E402, F403
from clinic.settings import DATA_DIR, DATABASES  # noqa: E402

if "sqlite" in DATABASES["default"]["ENGINE"]:
    # A file, as in real use, so that other threads and processes can open it.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
DATABASES["default"]["CONN_MAX_AGE"] = 0
JOB_WAKE_WORKERS = False
PASSWORD_HASHERS = [
    "django.contrib.auth.hashers.MD5PasswordHasher",
    "django.contrib.auth.hashers.PBKDF2PasswordHasher",
]
