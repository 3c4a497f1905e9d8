from tests.shared import SAMPLES, needs_shared, nightcough


@needs_shared
def test_the_worked_example_is_reproduced():
    result = nightcough("trend", SAMPLES / "counts/alert_example.csv")
    right = (SAMPLES / "counts/alert_example.expected.csv").read_text()
    assert result.stdout.splitlines() == right.splitlines()


def test_rows_are_sorted_a_blank_is_missing_and_settings_are_flags(tmp_path):
    path = tmp_path / "counts.csv"
    path.write_text("Night;Count\n2025-01-03;225\n2025-01-02;\n2025-01-01;0\n", encoding="utf-16")
    flags = "--baseline-nights 2 --baseline-delay-nights 1 --nights-over 1"
    assert nightcough("trend", path, *flags.split()).stdout.splitlines() == [
        "night,count,b,smoothed,threshold,alert",
        "2025-01-01,0,0.0,0.0,,0",
        "2025-01-03,225,3.45,0.8625,0.35,1",
    ]


def test_a_bad_row_gives_one_line_and_no_result(tmp_path):
    path = tmp_path / "counts.csv"
    path.write_text("night,count\n2025-01-01,4\n2025-01-02,-4\n")
    result = nightcough("trend", path)
    assert (result.returncode, result.stdout) == (1, "")
    assert "line 3" in result.stderr.lower()
    assert result.stderr.count("\n") == 1
