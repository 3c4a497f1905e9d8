from collections import defaultdict
from functools import cache
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator

from clinic.core.guard import public_view, user_view


@public_view
@require_safe
def health(request: HttpRequest) -> HttpResponse:
    """The web process answers. Readiness, which asks the services too, has its own route."""
    return JsonResponse({"status": "ok"})


@user_view
@require_safe
def api_reference(request: HttpRequest) -> HttpResponse:
    return render(request, "core/api_reference.html", {"title": "API reference", **api_summary()})


@cache
def api_summary() -> dict[str, Any]:
    schema = SchemaGenerator().get_schema(public=True)
    subjects = defaultdict(list)
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            filters = [p["name"] for p in operation.get("parameters", []) if p["in"] == "query"]
            row = (method.upper(), path, operation.get("description", ""), filters)
            subjects[operation.get("tags", ["Start"])[0]].append(row)
    return {"about": schema["info"]["description"], "subjects": sorted(subjects.items())}


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = "The form has expired, or cookies are off. Go back, reload the page and try again."
    return render(request, "403.html", {"exception": message}, status=403)
