import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.datasets import export, read
from tests.sleep_lab import add_cohort
from tests.world import text_of

PAGES = ["sleep:stages", "sleep:associations", "sleep:nights"]
API = ["api:hypnograms", "api:sleep_stages", "api:sleep_associations"]


def test_pages_api_and_export_give_the_same_figures(world):
    add_cohort(world, 12)
    client, archive = world.client("analyst"), export(world)
    nights, cohort = read(archive, "sleep_stages"), read(archive, "sleep_cohort")
    cohort = cohort[cohort.subgroup == "all"].set_index(["analysis", "item", "method"])
    by_stage = nights.groupby("stage").rate_per_h
    answer = client.get(world.url("api:sleep_stages")).json()
    shown = text_of(client.get(world.url("sleep:stages")))
    for row in answer["stages"]:
        stage, rate = row["stage"], row["rate_per_h"]
        mean, error = by_stage.mean()[stage], by_stage.sem()[stage]
        assert (rate["n"], rate["mean"], rate["standard_error"]) == pytest.approx((12, mean, error))
        assert cohort["mean"]["stage_rate_per_h", stage, "mean"] == pytest.approx(mean)
        assert f"{mean:.2f} ± {error:.2f}" in shown
    coughs = read(archive, "sleep_coughs").groupby("stage").size()
    assert dict(coughs) == {
        row["stage"]: row["coughs"] for row in answer["stages"] if row["coughs"]
    }
    steps = read(archive, "sleep_transitions").epochs_with_cough.sum()
    assert steps == sum(row["epochs"] for row in answer["transitions"])

    people = read(archive, "participants").merge(read(archive, "sleep_nights"), on="participant")
    r = people.age.corr(people.rate_per_h, method="spearman")
    age = client.get(world.url("api:sleep_associations")).json()["associations"][0]
    assert age["spearman"]["r"] == pytest.approx(r)
    assert cohort.r["correlation", "age", "Spearman"] == pytest.approx(r)
    assert f"r = {r:.2f}" in text_of(client.get(world.url("sleep:associations")))


@pytest.mark.parametrize("route", PAGES[:2])
def test_too_few_participants_are_said_to_be_too_few(world, route):
    client = world.client("analyst")
    assert "Nobody here has a hypnogram" in text_of(client.get(world.url(route)))
    add_cohort(world, 3)
    assert "3 participants are too few to test" in text_of(client.get(world.url(route)))


def test_subgroups_sites_and_excluded_participants(world):
    def n(role="analyst", site=None, **query):
        answer = world.api(role, site=site).get(world.url("api:sleep_associations"), query)
        return answer.json().get("n", answer.status_code)

    add_cohort(world, 4)
    people = world.study.participants
    people.update(sex="male", smoking="former")
    people.filter(code="L0").update(sex="female", smoking="", site=world.other_site)
    people.filter(code="L1").update(status="excluded")
    assert [n(subgroup=name) for name in ("all", "women", "men", "non_smokers")] == [3, 1, 2, 2]
    assert n(site=world.other_site) == 1
    assert n(subgroup="cats") == 400


def test_queries_do_not_grow_with_the_cohort(world):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            assert {client.get(world.url(route)).status_code for route in PAGES + API} == {200}
        return len(captured)

    client = world.client("coordinator")
    add_cohort(world, 2)
    queries()
    few = queries()
    add_cohort(world, 5, prefix="M")
    assert queries() == few
