import pytest

from analysis.formats.hypnograms import read_scoring


@pytest.fixture(scope="session")
def scoring_of(tmp_path_factory):
    path = tmp_path_factory.mktemp("hypnograms") / "night"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_scoring(path, **options)

    return read
