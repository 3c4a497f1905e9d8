"""The examples in the analyst's guide, run on an export."""

import re
import shutil
import subprocess
import sys
from datetime import date

import pytest

from tests.datasets import export
from tests.shared import ROOT


@pytest.mark.parametrize(("language", "program"), [("python", sys.executable), ("r", "Rscript")])
def test_the_example_gives_the_mean_of_the_valid_nights(world, tmp_path, language, program):
    if not shutil.which(program):
        pytest.skip("R is not installed")
    world.participant = world.add_participant("007")
    world.add_night(date(2025, 1, 10), 3)
    world.add_night(date(2025, 1, 11), 8)
    world.add_night(date(2025, 1, 12), 50, hours=1)
    export(world, tables=["participants", "sessions"]).extractall(tmp_path)
    guide = (ROOT / "docs" / "analyst.md").read_text(encoding="utf-8")
    (tmp_path / "example").write_text(re.search(f"```{language}\n(.*?)```", guide, re.S)[1])
    run = subprocess.run([program, "example"], cwd=tmp_path, capture_output=True, text=True)
    assert re.search(r"007 +5\.5", run.stdout), run.stderr
