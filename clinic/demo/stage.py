"""What the demo's steps build on."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from django.utils import timezone

from clinic.accounts.models import User
from clinic.audit import trail
from clinic.setup.studies import create_study
from clinic.studies.models import Membership, Participant, Study
from clinic.studies.roles import Blinding, Role

TIME_ZONE = "Europe/London"
SIGN_INS = {role.value: (role, Blinding.NONE) for role in Role} | {
    "cough-only": (Role.CLINICIAN, Blinding.COUGH_ONLY),
    "clinical-only": (Role.CLINICIAN, Blinding.CLINICAL_ONLY),
}


def email_of(sign_in: str) -> str:
    return f"{sign_in}@example.org"


@dataclass
class Demo:
    """`users` is keyed as `SIGN_INS` is. The first step sets the main `study` and `last_night`."""

    users: dict[str, User]
    study: Study = field(init=False)
    last_night: date = field(init=False)

    def add_study(self, name: str, **options: Any) -> Study:
        """A simulated study in which every demo sign-in has its role."""
        by = self.users["administrator"]
        study = create_study(name=name, by=by, simulated=True, time_zone=TIME_ZONE, **options)
        for sign_in, (role, blinding) in SIGN_INS.items():
            if (user := self.users[sign_in]) != by:
                trail.save(Membership(study=study, user=user, role=role, blinding=blinding), by=by)
        return study

    def add_participant(self, study: Study, code: str, **fields: Any) -> Participant:
        fields.setdefault("enrolled_on", timezone.now().date() - timedelta(days=1))
        defaults = {"time_zone": TIME_ZONE, "consent_version": "1.0", "keep_audio": True}
        participant = Participant(study=study, code=code, **defaults | fields)
        return trail.save(participant, by=self.users["coordinator"])
