"""What a built export holds."""

import json
import re
from datetime import date

import frictionless
import pandas as pd
import pytest
from fhir.resources.R4B.bundle import Bundle

from clinic.exports.catalogue import tables_for
from clinic.monitoring.decisions import exclude_night
from clinic.questionnaires.responses import enter_paper
from tests.datasets import everything_in, export, read
from tests.questionnaires import MORNING, add_diary, own_form
from tests.sleep_lab import add_hypnogram
from tests.world import NIGHT

SECOND = date(2025, 1, 11)
SECRET = "=Surname()"


@pytest.fixture
def study(world):
    details = {"enrolled_on": date(2025, 1, 8), "age": 94, "sex": "female", "diagnosis": SECRET}
    world.participant = world.add_participant("P001", **details)
    world.add_night(coughs_s=[60, 4000, 4001.25], hours=5)
    world.add_night(SECOND, coverage=[], flags=[(0, 600, "clipping")])
    exclude_night(world.participant, SECOND, reason=SECRET, by=world.administrator)
    world.add_night(coughs_s=7, participant=world.add_participant("P002", site=world.other_site))
    add_hypnogram(world)
    add_diary(world)
    form, by = own_form(world).current, world.administrator
    enter_paper(world.participant, form, {"remark": SECRET}, answered_on=MORNING, by=by)
    return world


@pytest.mark.parametrize("deidentified", [False, True])
def test_every_table_is_there_and_frictionless_accepts_it(study, tmp_path, deidentified):
    archive = export(study, deidentified=deidentified)
    archive.extractall(tmp_path)
    report = frictionless.validate(str(tmp_path / "datapackage.json"))
    assert report.valid, report.flatten(["type", "note"])
    dictionary = read(archive, "data_dictionary")
    assert dictionary.description.notna().all()
    for table in tables_for(study.access("analyst")):
        described = dictionary[dictionary.table == table.name].column.dropna()
        assert list(read(archive, table.name).columns) == list(described)


def test_the_tables_agree_with_each_other_and_a_gap_is_not_zero(study):
    archive = export(study)
    sessions = read(archive, "sessions")
    assert sessions["count"].fillna(-1).tolist() == [3, -1, 7]
    assert dict(read(archive, "coughs").groupby("participant").size()) == {"P001": 3, "P002": 7}
    assert read(archive, "hourly_counts")["count"].sum() == 10
    assert read(archive, "participants").diagnosis[0] == f"'{SECRET}"


def test_parquet_and_excel_hold_the_same_coughs_as_csv(study):
    starts = pd.to_datetime(read(export(study, tables=["coughs"]), "coughs").start).tolist()
    assert starts[2] == pd.Timestamp("2025-01-10T21:06:41.250Z")
    parquet = export(study, tables=["coughs"], format="parquet").open("coughs.parquet")
    assert pd.read_parquet(parquet).start.tolist() == starts
    workbook = export(study, tables=["coughs"], format="xlsx").open("dataset.xlsx")
    assert pd.read_excel(workbook, "coughs").start.dt.tz_localize("UTC").tolist() == starts


def test_participants_nights_and_tables_are_chosen(study):
    chosen = study.study.participants.filter(code="P001")
    archive = export(study, participants=chosen, first_night=SECOND, tables=["sessions"])
    assert read(archive, "sessions")[["participant", "night"]].values.tolist() == [
        ["P001", "2025-01-11"]
    ]
    assert "coughs.csv" not in archive.namelist()


def test_versions_and_settings_come_with_the_figures(study):
    study.configure(min_coverage_hours=6)
    provenance = json.loads(export(study, tables=["sessions"]).read("provenance.json"))
    assert [version["min_coverage_hours"] for version in provenance["settings"]] == [4, 6]
    assert [(run["method"], run["sources"]) for run in provenance["detectors"]] == [("test", 3)]
    assert re.match(r"\d+\.\d+", provenance["software"]["nightcough"])


@pytest.mark.parametrize("format", ["csv", "fhir"])
def test_a_deidentified_export_has_no_code_date_or_free_text(study, format):
    text = everything_in(export(study, deidentified=True, format=format, first_night=NIGHT))
    assert not re.search(r"P00[12]|2025-01|Surname|North|Amsterdam", text)


def test_deidentified_tables_still_join_and_keep_their_intervals(study):
    archive = export(study, deidentified=True)
    people = read(archive, "participants").set_index("participant")
    oldest = people.age.idxmax()
    assert (people.age[oldest], people.enrolled_on_day[oldest]) == (90, 0)
    coughs = read(archive, "coughs").query("participant == @oldest")
    assert coughs[["night_day", "start_day", "start_time"]].values[-1].tolist() == [
        *(2, 2, "22:06:41.250")
    ]


def test_new_codes_do_not_follow_the_old_order(world):
    for age in range(20, 50):
        world.add_participant(f"P{age}", age=age)
    people = read(export(world, deidentified=True, tables=["participants"]), "participants")
    assert people.participant.is_monotonic_increasing
    assert not people.age.is_monotonic_increasing


@pytest.mark.parametrize("deidentified", [False, True])
def test_fhir_bundles_pass_a_fhir_library(study, deidentified):
    archive = export(study, format="fhir", deidentified=deidentified)
    files = [name for name in archive.namelist() if name.startswith("fhir/")]
    bundles = [Bundle.model_validate_json(archive.read(name)) for name in files]
    assert len(bundles) == 2
    entries = max(bundles, key=lambda bundle: len(bundle.entry)).entry
    patient, *others = [entry.resource for entry in entries]
    assert patient.gender == "female"
    assert {resource.subject.reference for resource in others} == {entries[0].fullUrl}

    counted, unmonitored = others[:2]
    assert [coding.code for coding in counted.code.coding] == ["cough-count", "49727002"]
    assert (counted.valueQuantity.value, counted.component[0].valueQuantity.value) == (3, 18000)
    assert unmonitored.valueQuantity is None
    assert unmonitored.dataAbsentReason.coding[0].code == "unknown"
    responses = [r for r in others if r.get_resource_type() == "QuestionnaireResponse"]
    answers = {item.linkId: item.answer for response in responses for item in response.item}
    assert len(responses) == 2
    assert answers["cough"][0].valueCoding.code == "3"
    assert answers["woke"] is None
    assert (answers["remark"] is None) == deidentified


def test_the_name_typed_for_a_monitor_is_not_in_a_deidentified_export(world):
    for night, name in [(NIGHT, "Surname"), (SECOND, "Surname + (Forename)")]:
        world.add_night(night, coughs_s=1, method="imported", model_version=name)
    archive = export(world, tables=["sessions"], deidentified=True)
    assert not re.search("Surname|Forename", everything_in(archive))
    classifiers = list(read(archive, "sessions").classifier)
    assert classifiers == ["imported monitor 1", "imported monitor 2"]
    assert "imported Surname" in everything_in(export(world, tables=["sessions"]))
