from django.urls import path

from clinic.core.paths import STUDY
from clinic.review.views import clips, files, marking, queues, stretches

app_name = "review"
QUEUES = STUDY + "review/participants/<int:participant>/"
RECORDING = STUDY + "reference/recordings/<int:pk>/"
STRETCH = STUDY + "reference/<int:pk>/"
RATING = STRETCH + "ratings/<int:rating>/"

urlpatterns = [
    path(STUDY + "review/", queues.home, name="home"),
    path(QUEUES + "nights/", queues.nights, name="nights"),
    path(QUEUES + "nights/<date:night>/", queues.night, name="night"),
    path(QUEUES + "clip/", clips.device_clip, name="device-clip"),
    path(QUEUES + "<slug:name>/", queues.sampled, name="queue"),
    path(STUDY + "review/recordings/<int:pk>/clip/", clips.clip, name="clip"),
    path(STUDY + "review/stretches/<int:pk>/", marking.mark, name="mark"),
    path(STUDY + "reference/", stretches.index, name="stretches"),
    path(STUDY + "reference/recordings/", stretches.recordings, name="recordings"),
    path(RECORDING + "stretch/", stretches.add, name="add-stretch"),
    path(RECORDING + "import/", files.import_labels, name="import-labels"),
    path(RECORDING + "export/", files.export_labels, name="export-labels"),
    path(STRETCH, stretches.detail, name="stretch"),
    path(STRETCH + "remove/", stretches.remove, name="remove-stretch"),
    path(STRETCH + "raters/", stretches.add_rater, name="add-rater"),
    path(RATING + "reopen/", stretches.change_rating, {"remove": False}, name="reopen-rating"),
    path(RATING + "remove/", stretches.change_rating, {"remove": True}, name="remove-rating"),
    path(STRETCH + "adjudication/", marking.adjudicate, name="adjudicate"),
    path(STRETCH + "import/", files.import_marks, name="import-marks"),
    path(STRETCH + "export/", files.export_marks, name="export-marks"),
]
