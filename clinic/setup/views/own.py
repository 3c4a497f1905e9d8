"""A user's own studies and account."""

from django.db.models import Count
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render

from clinic.accounts.models import User
from clinic.core.guard import user_view
from clinic.setup.studies import may_create_studies


def user_of(request: HttpRequest) -> User:
    assert isinstance(request.user, User)
    return request.user


@user_view
def start(request: HttpRequest) -> HttpResponseBase:
    memberships = user_of(request).memberships.select_related("study")[:2]
    return redirect(memberships[0].study if len(memberships) == 1 else "setup:studies")


@user_view
def studies(request: HttpRequest) -> HttpResponseBase:
    user = user_of(request)
    memberships = user.memberships.select_related("study").order_by("study__created_at")
    context = {"title": "Your studies", "memberships": memberships}
    return render(request, "setup/studies.html", context | {"may_create": may_create_studies(user)})


@user_view
def account(request: HttpRequest) -> HttpResponseBase:
    memberships = user_of(request).memberships.select_related("study")
    memberships = memberships.annotate(token_count=Count("tokens")).order_by("study__name")
    context = {"title": "Your account", "memberships": memberships}
    return render(request, "setup/account.html", context)
