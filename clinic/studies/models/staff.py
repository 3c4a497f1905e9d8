from django.conf import settings
from django.db import models
from django.utils import timezone

from clinic.studies.models.base import StudyData
from clinic.studies.models.study import Site, Study
from clinic.studies.roles import Blinding, Role


class Grant(StudyData):
    """A role in a study, at every site or at some."""

    role = models.CharField(max_length=20, choices=Role)
    blinding = models.CharField(max_length=20, choices=Blinding, default=Blinding.NONE)
    # Its own flag, so that losing the last site never widens a grant to all of them.
    all_sites = models.BooleanField(default=True)
    sites = models.ManyToManyField(Site, blank=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True


class Membership(Grant):
    study = models.ForeignKey(Study, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships")

    UNAUDITED_FIELDS = ("created_at",)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "user"], name="one_role_per_study")]

    def __str__(self) -> str:
        return self.user.email


class Invitation(Grant):
    study = models.ForeignKey(Study, models.CASCADE, related_name="invitations")
    email = models.EmailField()
    secret_hash = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()
    # The link went to the address and to nobody else, so using it proves the address.
    mailed = models.BooleanField(default=False)

    UNAUDITED_FIELDS = ("created_at", "secret_hash", "mailed")

    def __str__(self) -> str:
        return self.email


class ApiToken(StudyData):
    """Acts for one member in one study, never with more than that member may do now."""

    membership = models.ForeignKey(Membership, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=120, help_text="What it is for.")
    can_write = models.BooleanField("may change data", default=False)
    secret_hash = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()
    used_at = models.DateTimeField(null=True, blank=True)

    UNAUDITED_FIELDS = ("created_at", "secret_hash", "used_at")

    class Meta:
        verbose_name = "API token"

    def __str__(self) -> str:
        return self.name

    def owners(self) -> tuple[Study, None]:
        return self.membership.study, None
