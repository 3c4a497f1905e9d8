from django.db import models
from django.utils import timezone

from clinic.studies.access import Access
from clinic.studies.models import Category, StudyData
from clinic.studies.roles import Permission


class Remark(StudyData):
    """Something that a member of staff wrote about cough data.

    Whoever knows the clinical status may let it slip, so their words stay on both sides of the
    blind: only members who see both may read them.
    """

    text = models.TextField(blank=True, max_length=2000)
    author = models.CharField(max_length=254)
    unblinded = models.BooleanField(default=True)
    created_at = models.DateTimeField(default=timezone.now)

    UNAUDITED_FIELDS = ("author", "unblinded", "created_at", "basis")

    class Meta:
        abstract = True

    @property
    def CATEGORY(self) -> str:  # type: ignore[override]
        return Category.BOTH if self.unblinded else Category.COUGH

    def sign(self, access: Access) -> None:
        self.author = access.user.email
        self.unblinded = access.can(Permission.VIEW_CLINICAL)

    def readable_by(self, access: Access) -> bool:
        return self.CATEGORY in access.categories()
