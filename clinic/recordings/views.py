from datetime import date
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.views.decorators.http import require_POST

from analysis.audio.quality import FLAGS
from analysis.errors import InputError
from clinic.core.forms import ReasonForm
from clinic.core.pages import bind, form_page, paginate
from clinic.recordings import changes, retention, uploads
from clinic.recordings.comparison import analyses
from clinic.recordings.filters import FAILED, IN_WORK, RecordingFilter
from clinic.recordings.forms import CorrectionForm, MethodForm, StartForm
from clinic.recordings.models import Recording
from clinic.recordings.panels import comparison_jobs
from clinic.studies.access import Access
from clinic.studies.guard import study_view
from clinic.studies.intake import OPEN_STATUSES
from clinic.studies.models import Participant
from clinic.studies.roles import Permission as P

State = Recording.State
STARTS_AT_ONCE = 50


def visible(access: Access) -> QuerySet[Recording]:
    return access.scope(Recording.objects.select_related("participant", "job"))


def listing(request: HttpRequest, rows: QuerySet[Recording]) -> dict[str, Any]:
    unsettled = rows.exclude(state=State.ANALYSED)
    counts = unsettled.aggregate(
        waiting=Count("pk", filter=Q(state=State.NEEDS_START)),
        working=Count("pk", filter=IN_WORK & ~FAILED),
    )
    shown = RecordingFilter(request.GET, rows)
    return {
        "title": "Recordings",
        "form": shown.form,
        "page": paginate(request, shown.qs),
        **counts,
    }


@study_view(P.VIEW_PARTICIPANTS)
def upload(request: HttpRequest, access: Access) -> HttpResponseBase:
    context = listing(request, visible(access))
    if "HX-Request" in request.headers:
        return render(request, "recordings/table.html", context)
    people = access.participants().filter(status__in=OPEN_STATUSES).values_list("pk", "code")
    context |= {"people": people, "chosen": request.GET.get("participant")}
    return render(request, "recordings/upload.html", context)


@study_view(P.VIEW_PARTICIPANTS)
def of_participant(
    request: HttpRequest, access: Access, participant: Participant
) -> HttpResponseBase:
    context = listing(request, visible(access).filter(participant=participant))
    template = "table" if "HX-Request" in request.headers else "participant"
    return render(request, f"recordings/{template}.html", context | {"participant": participant})


@study_view(P.ADD_DATA)
def starts(request: HttpRequest, access: Access) -> HttpResponseBase:
    waiting = visible(access).filter(state=State.NEEDS_START).order_by("id")
    forms = []
    if request.method != "POST":
        page = paginate(request, waiting, STARTS_AT_ONCE)
        forms = [StartForm(recording=row, prefix=str(row.pk)) for row in page]
        return render(request, "recordings/starts.html", {"forms": forms, "page": page})
    shown = [pk for pk in request.POST.getlist("recording") if pk.isdecimal() and len(pk) < 18]
    confirmed = 0
    for recording in waiting.filter(pk__in=shown):
        form = StartForm(request.POST, recording=recording, prefix=str(recording.pk))
        if form.is_valid() and form.start:
            try:
                changes.confirm_start(recording, start=form.start, by=access.user)
                confirmed += 1
            except InputError as error:
                form.add_error(None, str(error))
        if form.errors:
            forms.append(form)
    if confirmed:
        messages.success(request, f"{confirmed} recording{pluralize(confirmed)} sent for analysis.")
    if forms:
        return render(request, "recordings/starts.html", {"forms": forms})
    return redirect("recordings:upload", access.study.slug)


@study_view(P.VIEW_PARTICIPANTS)
def detail(request: HttpRequest, access: Access, pk: int) -> HttpResponseBase:
    recording = get_object_or_404(visible(access), pk=pk)
    participant, original = recording.participant, recording.duplicate_of
    context: dict[str, Any] = {
        "title": recording.name,
        "recording": recording,
        "zone": participant.zone,
        "original": original if original and access.reaches(original.participant) else None,
        "expires_at": retention.expires_at(recording),
        "correctable": recording.state in changes.CORRECTABLE,
    }
    run = recording.source.runs.filter(in_use=True).first() if recording.source else None
    if run:
        window = access.study.settings.window
        context["nights"] = window.nights_between(run.start, run.end, participant.zone)
        context["flags"] = [
            (run.at(start_s), end_s - start_s, FLAGS.get(flag, flag))
            for start_s, end_s, flag in run.flags
        ]
    if run and access.can(P.VIEW_COUGHS):
        # Jobs first: one that ends in between must leave the page asking again.
        context["jobs"] = comparison_jobs(participant, [recording])
        context |= {"analyses": analyses(recording), "form": MethodForm()}
    context["busy"] = any(job.active for job in context.get("jobs", [])) or (
        recording.in_work and not recording.failed
    )
    return render(request, "recordings/detail.html", context)


@study_view(P.ADD_DATA)
def correct(request: HttpRequest, access: Access, pk: int) -> HttpResponseBase:
    recording = get_object_or_404(visible(access), pk=pk)

    def save(form: CorrectionForm) -> str:
        assert form.start is not None
        given = {name: form.cleaned_data[name] for name in ("participant", "reason")}
        changes.correct_recording(recording, start=form.start, **given, by=access.user)
        return recording.get_absolute_url()

    return form_page(
        request,
        bind(request, CorrectionForm, access=access, recording=recording),
        save,
        title=f"Correct {recording}",
        intro="Its coughs move with it, and the nights before and after the move are recomputed.",
        cancel_url=recording.get_absolute_url(),
    )


@study_view(P.ADD_DATA)
def withdraw(request: HttpRequest, access: Access, pk: int) -> HttpResponseBase:
    recording = get_object_or_404(visible(access), pk=pk)

    def save(form: ReasonForm) -> str:
        changes.withdraw_recording(recording, **form.cleaned_data, by=access.user)
        return recording.get_absolute_url()

    return form_page(
        request,
        bind(request, ReasonForm),
        save,
        title=f"Withdraw {recording}",
        intro="Its coughs and coverage leave the counts. To undo this, upload the file again.",
        submit="Withdraw",
        danger=True,
        cancel_url=recording.get_absolute_url(),
    )


@study_view(P.ADD_DATA)
@require_POST
def retry(request: HttpRequest, access: Access, pk: int) -> HttpResponseBase:
    changes.retry_recording(get_object_or_404(visible(access), pk=pk), by=access.user)
    return redirect("recordings:upload", access.study.slug)


@study_view(P.ADD_DATA)
@require_POST
def cancel(request: HttpRequest, access: Access, pk: int) -> HttpResponseBase:
    uploads.cancel_upload(get_object_or_404(visible(access), pk=pk), by=access.user)
    return redirect("recordings:upload", access.study.slug)


@study_view(P.EDIT_NIGHTS)
@require_POST
def analyse(request: HttpRequest, access: Access, pk: int) -> HttpResponseBase:
    recording = get_object_or_404(visible(access), pk=pk)
    changes.analyse_again(recording, method=request.POST.get("method", ""), by=access.user)
    return redirect(recording)


@study_view(P.EDIT_NIGHTS)
@require_POST
def analyse_night(
    request: HttpRequest, access: Access, participant: Participant, night: date
) -> HttpResponseBase:
    with transaction.atomic():
        for row in participant.recordings.with_audio().overlapping(*participant.bounds(night)):
            changes.analyse_again(row, method=request.POST.get("method", ""), by=access.user)
    url = reverse("monitoring:night", args=[access.study.slug, participant.pk, night])
    return redirect(f"{url}#recordings")
