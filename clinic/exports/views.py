from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from clinic.core.pages import bind, form_page, page, paginate
from clinic.exports import exports
from clinic.exports.forms import ExportForm
from clinic.exports.models import Export
from clinic.studies.access import Access
from clinic.studies.guard import study_view
from clinic.studies.roles import Permission


def find(access: Access, export: int) -> Export:
    return get_object_or_404(Export.objects.open_to(access), pk=export)


@study_view(Permission.EXPORT)
def index(request: HttpRequest, access: Access) -> HttpResponseBase:
    rows = Export.objects.open_to(access).select_related("job", "requested_by")
    return page(request, "exports/list.html", {"title": "Exports", "page": paginate(request, rows)})


@study_view(Permission.EXPORT)
def new(request: HttpRequest, access: Access) -> HttpResponseBase:
    return form_page(
        request,
        bind(request, ExportForm, access=access),
        lambda form: form.save().get_absolute_url(),
        title="New export",
        submit="Build the export",
        template="exports/new.html",
        cancel_url=reverse("exports:list", args=[access.study.slug]),
    )


@study_view(Permission.EXPORT)
def detail(request: HttpRequest, access: Access, export: int) -> HttpResponseBase:
    found = find(access, export)
    context = {
        "title": str(found),
        "export": found,
        "tables": [(name, found.rows.get(name)) for name in found.tables],
        "may_delete": exports.may_delete(found, access),
    }
    return page(request, "exports/export.html", context)


@study_view(Permission.EXPORT)
@require_safe
def download(request: HttpRequest, access: Access, export: int) -> HttpResponseBase:
    return exports.download(find(access, export), access)


@study_view(Permission.EXPORT)
@require_POST
def delete(request: HttpRequest, access: Access, export: int) -> HttpResponseBase:
    exports.delete_export(find(access, export), access)
    messages.success(request, f"Export {export} is deleted.")
    return redirect("exports:list", access.study.slug)
