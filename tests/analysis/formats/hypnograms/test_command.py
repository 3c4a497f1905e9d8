import json
from argparse import ArgumentParser

import pytest

from nightcough.commands import inspect_hypnogram
from tests import hypnograms as write
from tests.shared import SAMPLES, expected, needs_shared, nightcough

SAMPLE_FILES = {name: want for name, want in expected("hypnograms/").items() if "minutes" in want}


@needs_shared
@pytest.mark.parametrize("name", SAMPLE_FILES)
def test_real_files(name, capsys):
    parser = ArgumentParser()
    inspect_hypnogram.add_arguments(parser)
    # The key to this data set's codes is only in its README.
    flags = ["--codes", "aasm"] if "boas" in name else []
    inspect_hypnogram.run(parser.parse_args([str(SAMPLES / name), *flags]))
    found = json.loads(capsys.readouterr().out)
    wanted = {key: value for key, value in SAMPLE_FILES[name].items() if key in found}
    assert {key: found[key] for key in wanted} == wanted


def test_the_command_names_the_ambiguity_and_takes_the_answer(tmp_path):
    path = tmp_path / "night.txt"
    path.write_bytes(write.lines([write.RK[stage] for stage in write.NIGHT]))
    refused = nightcough("inspect", "hypnogram", path)
    assert (refused.returncode, refused.stdout, refused.stderr.count("\n")) == (1, "", 1)
    assert "--codes" in refused.stderr
    settled = nightcough("inspect", "hypnogram", path, "--codes", "rk")
    assert json.loads(settled.stdout)["minutes"] == write.MINUTES
