"""The OpenAPI schema is valid, and no request that it describes makes the server fail."""

import os
import subprocess
import sys

import pytest
from django.core.management import call_command

from clinic.setup.staff import create_token
from tests.world import NIGHT

CONFIG = """
[parameters]
"path.study" = "{study}"
"path.participant" = {participant}
"path.night" = "{night}"
"""


def test_the_schema_is_valid(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yml")
    assert "/api/v1/studies/{study}/nights/" in (tmp_path / "schema.yml").read_text()


@pytest.mark.processes
def test_schemathesis_finds_no_server_error(world, live_server, tmp_path):
    world.add_night(coughs_s=5)
    membership = world.access("administrator").membership
    token = create_token(membership, name="Schemathesis", can_write=True, days=1)
    config = CONFIG.format(study=world.study.slug, participant=world.participant.pk, night=NIGHT)
    (tmp_path / "schemathesis.toml").write_text(config)
    command = [
        *(sys.executable, "-m", "schemathesis.cli", "run", f"{live_server.url}/api/v1/schema/"),
        *("--header", f"Authorization: Bearer {token}", "--checks", "not_a_server_error"),
        *("--phases", "fuzzing", "--seed", "1", "--request-timeout", "120"),
        *("--max-examples", os.environ.get("SCHEMATHESIS_EXAMPLES", "10")),
        *("--suppress-health-check", "all", "--no-color"),
    ]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout[-6000:] + result.stderr[-2000:]
    assert "Fuzzing" in result.stdout
