from django.urls import path

from clinic.core.paths import STUDY
from clinic.setup.views import own, settings, staff, study

app_name = "setup"
urlpatterns = [
    path("", own.start, name="start"),
    path("studies/", own.studies, name="studies"),
    path("account/", own.account, name="account"),
    path("new-study/", study.new_study, name="new_study"),
    path("join/<slug:secret>/", staff.join, name="join"),
    path(STUDY + "setup/", study.setup, name="setup"),
    path(STUDY + "setup/about/", study.edit_study, name="edit_study"),
    path(STUDY + "setup/groups/<slug:kind>/", study.edit_group, name="add_group"),
    path(STUDY + "setup/groups/<slug:kind>/<int:pk>/", study.edit_group, name="edit_group"),
    path(STUDY + "setup/lock/", study.lock, name="lock"),
    path(STUDY + "setup/settings/", settings.change, name="settings"),
    path(STUDY + "setup/settings/<int:version>/", settings.version, name="version"),
    path(STUDY + "staff/", staff.members, name="staff"),
    path(STUDY + "staff/<int:pk>/", staff.member, name="member"),
    path(STUDY + "staff/invite/", staff.invite, name="invite"),
    path(STUDY + "staff/invitations/<int:pk>/revoke/", staff.revoke_invitation, name="uninvite"),
    path(STUDY + "tokens/", staff.tokens, name="tokens"),
    path(STUDY + "tokens/<int:pk>/revoke/", staff.revoke_token, name="revoke_token"),
]
