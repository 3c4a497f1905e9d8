from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from clinic.studies.access import Access
from clinic.studies.guard import study_view
from clinic.studies.navigation import home_url
from clinic.studies.roles import Permission


@study_view(Permission.VIEW_STUDY)
def home(request: HttpRequest, access: Access) -> HttpResponseBase:
    return redirect(home_url(access))
