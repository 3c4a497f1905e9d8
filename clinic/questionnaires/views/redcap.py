"""Loads questionnaires from a REDCap data dictionary, after showing what will not carry over."""

from dataclasses import asdict
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse

from analysis.errors import AmbiguousInputError, InputError
from analysis.formats.redcap_dictionary import LIMITS, Field, read_dictionary
from analysis.formats.tables import TableOptions
from analysis.formats.text import CODE_PAGES
from analysis.questionnaires.redcap import convert_forms
from clinic.core.pages import bind, form_page
from clinic.questionnaires.design import add_own
from clinic.studies.access import Access
from clinic.studies.guard import study_view
from clinic.studies.roles import Permission


class DictionaryForm(forms.Form):
    file = forms.FileField(
        label="Data dictionary",
        help_text="In REDCap: Project Setup, Data Dictionary, Download. CSV or Excel, up to 5 MB.",
    )
    encoding = forms.ChoiceField(
        label="Text encoding",
        help_text="Change it only if letters come out wrong.",
        choices={"": "Work it out from the file", **CODE_PAGES},
        required=False,
    )


@study_view(Permission.MANAGE_STUDY)
def upload(request: HttpRequest, access: Access) -> HttpResponseBase:
    def read(form: DictionaryForm) -> str:
        data = form.cleaned_data["file"].read(LIMITS.file_bytes + 1)
        try:
            fields = read_dictionary(data, TableOptions(form.cleaned_data["encoding"] or None))
        except AmbiguousInputError as error:
            advice = "Choose its script." if error.option == "encoding" else "Save one as CSV."
            raise InputError(f"{error} {advice}") from None
        # A dictionary holds no participant data, so the session can keep it for the next step.
        request.session[_key(access)] = [asdict(field) for field in fields]
        return reverse("questionnaires:redcap_forms", args=[access.study.slug])

    return form_page(
        request,
        bind(request, DictionaryForm),
        read,
        title="Load from REDCap",
        submit="Show its forms",
        intro="Nothing is added until you have chosen the forms.",
        cancel_url=reverse("questionnaires:list", args=[access.study.slug]),
    )


@study_view(Permission.MANAGE_STUDY)
def choose(request: HttpRequest, access: Access) -> HttpResponseBase:
    stored: list[dict[str, Any]] = request.session.get(_key(access), [])
    if not stored:
        return redirect("questionnaires:redcap", access.study.slug)
    found = convert_forms([Field(**field) for field in stored])
    chosen = [form for form in found if form.name in request.POST.getlist("form") and form.items]
    if not chosen:
        if request.method == "POST":
            messages.error(request, "Tick at least one form.")
        context = {"title": "Choose the forms to add", "found": found}
        return render(request, "questionnaires/redcap_forms.html", context)
    with transaction.atomic():
        for form in chosen:
            add_own(access.study, form.definition, by=access.user, unsupported=form.unsupported)
    del request.session[_key(access)]
    messages.success(request, "Added. Give each a schedule if participants should answer it.")
    return redirect("questionnaires:list", access.study.slug)


def _key(access: Access) -> str:
    return f"redcap-dictionary-{access.study.pk}"
