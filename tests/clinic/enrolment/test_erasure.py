from django.apps import apps

from clinic.jobs.models import Job
from clinic.studies.models import Participant
from tests.recordings import analysed, coughing
from tests.world import run_jobs, text_of


def everything_stored():
    models = [model for model in apps.get_models() if model.__module__.startswith("clinic.")]
    return {model._meta.label: list(model._base_manager.values()) for model in models}


def test_erasure_leaves_only_the_record_that_it_was_done(world, settings):
    colleague = world.add_participant("KEPT")
    kept = analysed(world, coughing(seed=1), participant=colleague)
    client = world.client("administrator")
    before = everything_stored()

    person = world.add_participant("GONE", diagnosis="Bronchiectasis")
    analysed(world, participant=person, name="GONE.wav")
    world.add_night(coughs_s=30, participant=person)
    client.get(world.url("monitoring:nights", person), {"csv": "nightly-counts"})
    url = world.url("enrolment:erase", person)
    assert "nothing was erased" in text_of(client.post(url, {"code": "KEPT", "reason": "Asked"}))
    client.post(url, {"code": "GONE", "reason": "Asked for it"})
    run_jobs()

    after = everything_stored()
    assert [name for name in after if after[name] != before[name]] == ["audit.Entry", "jobs.Job"]
    assert "GONE" not in str(after)
    assert not Job.objects.filter(participant=person.pk).exists()
    (record,) = [entry for entry in after["audit.Entry"] if entry not in before["audit.Entry"]]
    assert (record["action"], record["reason"]) == ("erased", "Asked for it")
    files = [path for path in settings.MEDIA_ROOT.rglob("*") if path.is_file()]
    assert files == [settings.MEDIA_ROOT / kept.file.name]


def test_nothing_can_hold_a_participant_back():
    """A relation that protected or orphaned its rows would leave data behind."""
    rules = {
        f"{relation.related_model._meta.label}.{relation.field.name}": relation.on_delete.__name__
        for relation in Participant._meta.get_fields(include_hidden=True)
        if relation.auto_created and not relation.concrete and not relation.many_to_many
    }
    assert len(rules) > 15
    assert {name: rule for name, rule in rules.items() if rule != "CASCADE"} == {}
