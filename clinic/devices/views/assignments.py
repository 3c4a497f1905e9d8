from datetime import datetime
from zoneinfo import ZoneInfo

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.views.decorators.http import require_POST

from clinic.core.errors import RefusedError
from clinic.core.forms import ReasonForm
from clinic.core.pages import bind, form_page
from clinic.devices import assignments
from clinic.devices.forms import AssignForm, AssignmentForm, in_zone, on_the_wall
from clinic.devices.instructions import settings_for
from clinic.devices.models import Assignment, Device
from clinic.devices.views.held import chosen_stretch
from clinic.devices.views.inventory import find_device
from clinic.studies.access import Access
from clinic.studies.guard import study_view
from clinic.studies.models import Participant
from clinic.studies.roles import Permission as P


def find_assignment(access: Access, pk: int) -> Assignment:
    rows = access.scope(Assignment.objects.select_related("device", "participant"))
    return get_object_or_404(rows, pk=pk)


@study_view(P.MANAGE_DEVICES)
def assign(request: HttpRequest, access: Access, device: int) -> HttpResponseBase:
    found = find_device(access, device)

    def save(form: AssignForm) -> str:
        participant, start, end = (
            form.cleaned_data[key] for key in ("participant", "start", "end")
        )
        current = found.assignments.filter(end=None).first()
        if end is None and current and not access.reaches(current.participant):
            raise RefusedError(
                "Someone at another site has this device. Their staff must end that."
            )
        start = moment_of(request, found, "start", start, participant) if start else timezone.now()
        assignments.assign(
            found,
            participant,
            start=start,
            end=moment_of(request, found, "end", end, participant) if end else None,
            bed=form.cleaned_data["bed"],
            by=access.user,
        )
        return found.get_absolute_url()

    return form_page(
        request,
        bind(request, AssignForm, access=access, initial=held_times(request, found)),
        save,
        title=f"Assign {found}",
        intro="Whatever it records between From and Until counts for the participant, including"
        " data now held. Leave Until empty to take it over from whoever has it now.",
        submit="Assign",
        cancel_url=found.get_absolute_url(),
    )


def moment_of(
    request: HttpRequest, device: Device, edge: str, shown: datetime, participant: Participant
) -> datetime:
    """An untouched edge of held data stays that moment, whatever the participant's time zone."""
    if "stretch" in request.GET:
        offered: datetime = getattr(chosen_stretch(request, device), edge)
        if shown == on_the_wall(offered, ZoneInfo(settings_for(device).time_zone)):
            return offered
    return in_zone(shown, participant.zone)


def held_times(request: HttpRequest, device: Device) -> dict[str, datetime | None]:
    """The times of the held data whose link was followed."""
    if "stretch" not in request.GET or request.method == "POST":
        return {}
    stretch, zone = chosen_stretch(request, device), ZoneInfo(settings_for(device).time_zone)
    return {"start": on_the_wall(stretch.start, zone), "end": on_the_wall(stretch.end, zone)}


@study_view(P.MANAGE_DEVICES)
def change(request: HttpRequest, access: Access, assignment: int) -> HttpResponseBase:
    found = find_assignment(access, assignment)
    back = found.device.get_absolute_url()

    def save(form: AssignmentForm) -> str:
        assignments.change_assignment(found, by=access.user, **form.changes())
        return back

    form = bind(request, AssignmentForm, assignment=found)
    intro = "Nights are counted again. Data that falls outside the new times is held, not lost."
    title = f"Correct the assignment of {found}"
    return form_page(request, form, save, title=title, intro=intro, cancel_url=back)


@study_view(P.MANAGE_DEVICES)
@require_POST
def end(request: HttpRequest, access: Access, assignment: int) -> HttpResponseBase:
    found = find_assignment(access, assignment)
    if found.end:
        raise RefusedError("This assignment has an end already.")
    assignments.take_back(found, by=access.user)
    return redirect(found.device)


@study_view(P.MANAGE_DEVICES)
def remove(request: HttpRequest, access: Access, assignment: int) -> HttpResponseBase:
    found = find_assignment(access, assignment)
    back = found.device.get_absolute_url()

    def save(form: ReasonForm) -> str:
        assignments.remove_assignment(found, reason=form.cleaned_data["reason"], by=access.user)
        return back

    return form_page(
        request,
        bind(request, ReasonForm),
        save,
        title=f"Remove the assignment of {found}",
        intro="For one made by mistake. Its data leaves the participant's nights and is held until"
        " you assign that time to someone. Any sound kept from it is discarded.",
        submit="Remove",
        danger=True,
        cancel_url=back,
    )
