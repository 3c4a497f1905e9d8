import csv
import io

import pytest

from clinic.enrolment.erasure import erase_participant
from clinic.monitoring.runs import Result, record_run
from clinic.recordings.models import Recording
from clinic.review.stretches import decide
from clinic.validation.models import Report
from tests.labels import label, rated
from tests.recordings import analysed, at, coughing
from tests.world import run_jobs, text_of


def detected(recording, rows, flags=()):
    result = Result(
        start=recording.start,
        duration_s=30,
        method="other",
        threshold=0.5,
        coverage=[(0, 30)],
        flags=flags,
        coughs=[(s, s + 0.3, score) for s, score in rows if score >= 0.5],
        candidates=[(s, s + 0.3, score) for s, score in rows],
    )
    record_run(recording.source, result)


def report(world, *methods, **fields):
    api = world.api("analyst")
    made = api.post(world.url("api:validations"), {"methods": methods, **fields})
    assert made.status_code == 202, made.json()
    run_jobs(allow_errors=True)
    return api.get(world.url("api:validation", made.json()["id"])).json()["result"]


def tally(result, index=0, unit="coughs"):
    counted = result["methods"][index][unit]["overall"]["tally"]
    return counted["tp"], counted["fp"], counted["fn"]


@pytest.fixture
def recording(world):
    return analysed(world)


def test_only_fully_labelled_stretches_count(world, recording):
    detected(recording, [(3.1, 0.9), (3.7, 0.3), (8, 0.9), (12, 0.9), (14, 0.8), (25, 0.9)])
    rated(world, recording, [3, 3.7, (12, "unsure"), (14, "other_person")], span_s=(2, 20))
    rated(world, recording, [28], span_s=(20, 30), finish=False)
    label(recording, 8, "snore", world.user("clinician"))
    result = report(world, "in-use", "reviewed")
    assert (tally(result), tally(result, 1)) == ((1, 2, 1), (1, 1, 1))
    assert tally(result, unit="epochs") == (1, 2, 0)
    assert result["methods"][0]["coughs"]["overall"]["metrics"]["false_positives_per_hour"][
        "value"
    ] == pytest.approx(400)
    curve = result["methods"][0]["curve"]
    assert {p["tp"] for p in curve["points"] if p["threshold"] <= 0.3} == {2}
    assert result["methods"][1]["curve"] is None
    assert tally(report(world, "in-use", ignore_other_people=True, tolerance_s=0.05)) == (0, 2, 2)


def test_sound_of_bad_quality_is_missing_data_and_not_a_missed_cough(world, recording):
    detected(recording, [(3, 0.9), (25, 0.9)], flags=[(10, 20, "high_noise")])
    rated(world, recording, [3, 12, 25])
    result = report(world, "in-use")
    assert (tally(result), result["bad_quality_s"]) == ((2, 0, 0), 10)


def test_another_method_runs_on_the_audio_without_touching_the_counts(world):
    recording = analysed(world, coughing((70, 75), 80))
    rated(world, recording, [70, 75], span_s=(65, 80))
    recording.source.runs.update(method="earlier")
    assert tally(report(world, "nightcough")) == (2, 0, 0)
    assert recording.source.runs.count() == 1
    Recording.objects.update(file="")
    assert report(world, "nightcough") is None
    failed = world.client("analyst").get(world.url("validation:report", Report.objects.first()))
    assert "needs the audio" in text_of(failed)


def test_the_page_and_its_exports(world, recording):
    other = world.add_participant("=<b>P2", site=world.other_site)
    recordings = [
        recording,
        analysed(world, coughing(seed=1), start=at(world, 3)),
        analysed(world, coughing(seed=2), participant=other),
        analysed(world, coughing(seed=3), participant=other, start=at(world, 3)),
    ]
    for count, each in enumerate(recordings, start=1):
        marks = [3, 3.7, 12, 25][:count]
        rated(world, each, marks, [time_s + 0.05 for time_s in marks])
    result = report(world, "in-use", f"rater-{world.user('rater').pk}")
    assert tally(result) == (10, 6, 0)
    assert result["raters"][0]["kappa"]["value"] == 1
    assert (
        result["methods"][0]["coughs"]["by_hour"]["agreement"]["repeated"]["bias"]["value"] == 1.5
    )

    client, made = world.client("monitor"), Report.objects.get()
    for unit in ("coughs", "epochs"):
        page = text_of(client.get(world.url("validation:report", made), {"unit": unit}))
        for words in ("flatters them", "Bland-Altman by night", "Repeatability within", "62.5%"):
            assert words in page
        assert "<b>P2" not in page
    own = text_of(client.get(world.url("validation:report", made), {"participant": "P001"}))
    assert "37.5%" in own[own.index('id="accuracy"') :].partition("</table>")[0]
    assert "62.5%" in text_of(client.get(world.url("validation:reports")))
    rows = list(csv.reader(io.StringIO(text_of(client.get(world.url("validation:export", made))))))
    values = {tuple(row[1:4]): row[4] for row in rows if row[0] == "Automatic count in use"}
    assert values["coughs", "", "ppv"] == "0.625"
    assert values["coughs", "'=<b>P2", "ppv"] == "0.875"
    assert client.get(world.url("validation:export", made), {"format": "json"}).json() == result

    one_site = world.client("analyst", site=world.site)
    assert one_site.get(world.url("validation:report", made)).status_code == 404


def test_raters_who_disagree(world, recording):
    stretch = rated(world, recording, [3, 3.7, 12], [3, (12, "unsure"), 25])
    for mark in stretch.reference.filter(disputed=True):
        decide(stretch, mark.pk, "cough", by=world.administrator)
    (pair,) = report(world, "in-use")["raters"]
    assert [pair["tally"][name] for name in ("tp", "fp", "fn")] == [1, 1, 1]
    assert 0 < pair["kappa_slots"]["value"] < 1


def test_erasure_takes_the_reports_that_name_the_person(world, recording):
    rated(world, recording, [3])
    report(world, "in-use")
    erase_participant(world.participant, reason="Asked to", by=world.administrator)
    assert not Report.objects.exists()


def test_a_report_needs_labels_and_known_methods(world):
    api, url = world.api("analyst"), world.url("api:validations")
    assert "fully labelled" in api.post(url, {"methods": ["in-use"]}).json()["detail"]
    assert "Choose one method" in api.post(url, {"methods": ["x"]}).json()["detail"]
