from datetime import date

import pytest
from django.core import serializers
from django.core.files.uploadedfile import SimpleUploadedFile

from clinic.audit.models import Entry
from clinic.imports.models import Upload
from tests.imports import Importing
from tests.shared import SAMPLES, expected, needs_shared

TABLE = """\
Code;Surname;Site;Arm;Age;Sex;Diagnosis;Consent version;Consent date;Keep audio
007;Hidden;north;Active;64;F;COPD;2.1;31.03.2025;yes
008;Hidden;South;Placebo;;m;;2.1;01.04.2025;no
"""


@pytest.fixture
def participants(world):
    return lambda content, **options: Importing(world, "participants", content, **options)


def test_participants_are_added_without_their_names(world, participants):
    importing = participants(TABLE)
    assert "These arms are new" in importing.text
    assert "Hidden" not in importing.text
    assert not world.study.participants.exists()
    importing.confirm()
    first, second = world.study.participants.all()
    assert (first.code, first.site, first.arm.name, first.age) == ("007", world.site, "Active", 64)
    assert (first.consent_on, first.keep_audio) == (date(2025, 3, 31), True)
    assert (second.age, second.sex, second.status) == (None, "male", "enrolled")
    assert "Hidden" not in serializers.serialize(
        "json", [*Entry.objects.all(), Upload.objects.get()]
    )
    assert "nothing new in this file" in participants(TABLE).text


def test_blanks_are_filled_but_a_correction_needs_a_reason(world, participants):
    participants(TABLE).confirm()
    importing = participants("code,age,sex\n007,46,\n008,70,\n")
    assert "64 here, 46 in the file" in importing.text
    assert importing.answer(differences="keep").figures["Updated"] == 1
    importing.answer(differences="replace").answer(reason="Digits swapped").confirm()
    assert list(world.study.participants.values_list("age", "sex")) == [
        (46, "female"),
        (70, "male"),
    ]
    assert Entry.objects.get(changes__age=[64.0, 46.0]).reason == "Digits swapped"


def with_dictionary(participants, records, *, saved_as):
    text = "field_name,form_name,field_type,field_label,choices\n"
    text += 'diagnosis,visit,radio,Диагноз,"1, Астма | 2, ХОБЛ"\n'
    return participants(records, dictionary=SimpleUploadedFile("d.csv", text.encode(saved_as)))


def test_the_records_code_page_is_not_the_dictionarys(world, participants):
    records = "code,diagnosis\nЮля,1\n".encode("cp1251")
    with_dictionary(participants, records, saved_as="utf-8").answer(encoding="cp1251").confirm()
    assert world.study.participants.values_list("code", "diagnosis").get() == ("Юля", "Астма")


def test_the_dictionarys_code_page_is_asked_about_apart(world, participants):
    importing = with_dictionary(participants, "code,diagnosis\nЮля,1\n", saved_as="cp1251")
    importing.answer(dictionary_encoding="cp1251").confirm()
    assert world.study.participants.values_list("code", "diagnosis").get() == ("Юля", "Астма")


def test_an_old_file_cannot_enrol_someone_who_withdrew(world, participants):
    world.add_participant("A", status="withdrawn")
    importing = participants("code,status,age\nA,enrolled,50\n")
    assert "never changes a status" in importing.text
    importing.confirm()
    assert world.study.participants.get().status == "withdrawn"


def test_nobody_is_enrolled_without_consent(world, participants):
    participants("code\nA\n").confirm()
    participants("code\nB\n").answer(consent_version="3").confirm()
    assert list(world.study.participants.values_list("status", "consent_version")) == [
        ("screened", ""),
        ("enrolled", "3"),
    ]


def test_codes_for_sex_are_asked_about(world, participants):
    importing = participants("code,sex\nA,0\nB,1\n")
    assert not importing.review.ready
    importing.answer(sex_codes="0=male,1=female").confirm()
    assert [each.sex for each in world.study.participants.all()] == ["male", "female"]


def test_a_value_that_the_study_would_refuse_is_named_by_line(participants):
    importing = participants(f"code,diagnosis\nA,COPD\nB,{'x' * 201}\n")
    assert importing.review.error.startswith("Line 3, column 'diagnosis'")


def test_a_blinded_coordinator_neither_sees_nor_sets_clinical_fields(world, participants):
    world.add_participant("007", diagnosis="Bronchiectasis", consent_version="2.1")
    importing = participants(TABLE, client=world.client("coordinator", blinding="cough_only"))
    assert "Bronchiectasis" not in importing.text
    importing.answer(differences="keep").confirm()
    assert [each.diagnosis for each in world.study.participants.all()] == ["Bronchiectasis", ""]


def test_a_site_coordinator_imports_into_their_own_site_only(world, participants):
    client = world.client("coordinator", site=world.site)
    assert "'South' is not one of your sites" in participants(TABLE, client=client).review.error
    participants("code\nA\n", client=client).confirm()
    assert world.study.participants.get().site == world.site


@needs_shared
@pytest.mark.parametrize("project", ["decimal-comma", "longitudinal", "vignette-repeating"])
def test_redcap_exports(world, participants, project):
    name = f"redcap/{project}_data.csv"
    with (SAMPLES / f"redcap/{project}_dictionary.csv").open("rb") as dictionary:
        participants((SAMPLES / name).read_bytes(), dictionary=dictionary).confirm()
    assert world.study.participants.count() == expected(name)[name]["records"]
