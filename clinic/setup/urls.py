from django.urls import path

from clinic.setup.views import own

app_name = "setup"
urlpatterns = [
    path("", own.start, name="start"),
    path("studies/", own.studies, name="studies"),
    path("account/", own.account, name="account"),
]
