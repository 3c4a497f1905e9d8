"""What a participant sees through their private link. It never shows earlier answers."""

from collections.abc import Callable
from datetime import date
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.csrf import csrf_exempt

from clinic.core.errors import RefusedError
from clinic.core.guard import View, public_view
from clinic.core.pages import bind, form_page
from clinic.questionnaires.answer_forms import AnswersForm
from clinic.questionnaires.due import next_due_at, open_now
from clinic.questionnaires.links import find_participant
from clinic.questionnaires.responses import answer_by_link
from clinic.studies.intake import check_intake
from clinic.studies.models import Participant


def link_view(view: Callable[..., HttpResponseBase]) -> View:
    """Gives the view the link's participant. A wrong link and a closed one look the same."""

    @wraps(view)
    def checked(request: HttpRequest, secret: str, **kwargs: Any) -> HttpResponseBase:
        participant = find_participant(secret)
        if participant and _takes_answers(participant):
            home_url = reverse("questionnaires:home", args=[secret])
            response = view(request, participant, home_url, **kwargs)
        else:
            response = render(request, "questionnaires/phone_closed.html", status=404)
        response["X-Robots-Tag"] = "noindex"
        return response

    # The secret in the address already defeats forgery, and a phone may refuse cookies.
    return public_view(csrf_exempt(checked))


def _takes_answers(participant: Participant) -> bool:
    try:
        check_intake(participant)
    except RefusedError:
        return False
    return participant.status == Participant.Status.ENROLLED


@link_view
def home(request: HttpRequest, participant: Participant, home_url: str) -> HttpResponseBase:
    context = {
        "title": "Your questionnaires",
        "participant": participant,
        "home_url": home_url,
        "waiting": open_now(participant),
        "next_due_at": next_due_at(participant),
        "outcome": request.GET.get("outcome"),
    }
    return render(request, "questionnaires/phone_home.html", context)


@link_view
def answer(
    request: HttpRequest, participant: Participant, home_url: str, key: str, day: date
) -> HttpResponseBase:
    """The day is in the address, so a page left open overnight cannot answer for another night."""
    waiting = {(due.questionnaire.key, due.occasion.day): due for due in open_now(participant)}
    if not (due := waiting.get((key, day))):
        done = participant.responses.filter(questionnaire__key=key, day=day).exists()
        return redirect(f"{home_url}?outcome={'already' if done else 'closed'}")

    def save(form: AnswersForm) -> str:
        answer_by_link(participant, due, form.cleaned_data["answers"])
        return f"{home_url}?outcome=saved"

    return form_page(
        request,
        bind(request, AnswersForm, version=due.questionnaire.current),
        save,
        title=due.questionnaire.title,
        template="questionnaires/phone_form.html",
        participant=participant,
        day=day,
    )
