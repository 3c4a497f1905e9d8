from django.urls import path

from clinic.core.paths import STUDY
from clinic.exports import api

urlpatterns = [
    path(STUDY + "exports/", api.ExportList.as_view(), name="exports"),
    path(STUDY + "exports/<int:export>/", api.ExportDetail.as_view(), name="export"),
    path(STUDY + "exports/<int:export>/file/", api.ExportFile.as_view(), name="export_file"),
    path(STUDY + "export-tables/", api.ExportTables.as_view(), name="export_tables"),
]
