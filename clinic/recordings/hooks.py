from collections.abc import Iterator

from django.db.models import Count, Q
from django.template.defaultfilters import pluralize
from django.urls import reverse

from clinic.recordings import retention, tasks
from clinic.recordings.filters import FAILED
from clinic.recordings.models import Recording
from clinic.recordings.panels import night_panel
from clinic.studies import registry
from clinic.studies.access import Access
from clinic.studies.models import Participant, Study
from clinic.studies.registry import Link, Panel, SettingsEffect, WorkItem, WorkSource
from clinic.studies.roles import Permission as P

State = Recording.State
MAX_WORK_ITEMS = 50

registry.MENU.add(Link("Recordings", "recordings:upload", (P.VIEW_PARTICIPANTS,), "Data"), 10)
registry.PARTICIPANT_TABS.add(
    Link("Recordings", "recordings:participant", (P.VIEW_PARTICIPANTS,)), 40
)
registry.NIGHT_PANELS.add(Panel(night_panel, (P.VIEW_COUGHS,)), 10)


def work(access: Access) -> Iterator[WorkItem]:
    rows = access.scope(Recording.objects.select_related("participant", "job"))
    stuck = rows.exclude(state=State.ANALYSED).filter(FAILED | Q(state=State.NEEDS_START))
    slug = access.study.slug
    for row in stuck[:MAX_WORK_ITEMS]:
        if row.failed:
            url = reverse("recordings:detail", args=[slug, row.pk])
            yield WorkItem("Recording failed", row.participant.code, f"{row}: {row.error}", url)
        else:
            url = reverse("recordings:starts", args=[slug])
            yield WorkItem("Start time", row.participant.code, f"Confirm when {row} began.", url)


def describe_reanalysis(study: Study) -> str:
    analysed = Recording.objects.filter(participant__study=study, state=State.ANALYSED)
    counts = analysed.aggregate(gone=Count("pk", filter=Q(file="")), all=Count("pk"))
    kept, gone = counts["all"] - counts["gone"], counts["gone"]
    text = f"{kept:,} recording{pluralize(kept)} will be analysed again."
    return f"{text} Without audio, {gone:,} will keep the present counts." if gone else text


def describe_retention(study: Study) -> str:
    return "Recorded audio that is older than the new period will be deleted for good. Counts stay."


registry.WORK_SOURCES.add(WorkSource(work, (P.ADD_DATA,)))
registry.SETTINGS_EFFECTS.add(
    SettingsEffect(
        ("method", "weights", "threshold", "low_amplitude_dbfs"),
        describe_reanalysis,
        tasks.reanalyse.enqueue,
    )
)
registry.SETTINGS_EFFECTS.add(
    SettingsEffect(
        ("audio_retention_days",),
        describe_retention,
        lambda _: retention.enforce_retention.enqueue(),
    )
)


@registry.AFTER_PARTICIPANT_CHANGED.add
def follow_consent(participant: Participant, changed: set[str]) -> None:
    if "keep_audio" in changed:
        retention.enforce_all(participant.study, participant)


@registry.BEFORE_ERASURE.add
def erase_leftovers(participant: Participant) -> None:
    """Files that a crash left beside an unfinished upload have no row to be found by."""
    for recording in participant.recordings.filter(state__in=(State.UPLOADING, State.READING)):
        retention.clear_later(recording)
