"""A ward whose simulated devices keep sending, and two feature streams at home."""

from datetime import datetime, timedelta
from typing import Any

from django.utils import timezone

from clinic.demo import tasks
from clinic.demo.simulated_devices import HOME_DEVICES, HOME_NIGHTS, SPARE, WARD_DEVICES
from clinic.demo.stage import Demo
from clinic.devices import assignments, inventory
from clinic.devices.models import Device
from clinic.studies.models import Participant, Study

ORDER = 40


def load(demo: Demo) -> None:
    by, now = demo.users["coordinator"], timezone.now()

    def add(study: Study, name: str, **fields: Any) -> Device:
        return inventory.add_device(Device(study=study, name=name, **fields), by=by)

    def hand_out(name: str, participant: Participant, start: datetime, bed: str = "") -> None:
        device = add(participant.study, name)
        inventory.pair(inventory.new_pairing_code(device, by=by), device.kind)
        assignments.assign(device, participant, start=start, bed=bed, by=by)

    ward = demo.add_study(
        "Respiratory ward",
        description="Coughs by the hour at each bed. Open the board and cough at your laptop.",
        preset=Study.Preset.WARD,
    )
    for number, name in enumerate(WARD_DEVICES, 1):
        patient = demo.add_participant(ward, f"W{number:03}", diagnosis="Pneumonia")
        hand_out(name, patient, now - timedelta(hours=20), f"Bed {number}")
    add(ward, SPARE)
    # These coughs are a real person's, so the sound is discarded as soon as it has been analysed.
    visitor = demo.add_participant(ward, "YOU", keep_audio=False)
    laptop = add(ward, "Your laptop", kind=Device.Kind.BROWSER)
    assignments.assign(laptop, visitor, start=now, bed="You", by=by)
    tasks.send_from_devices.enqueue(ward)

    first_night = demo.last_night - timedelta(days=HOME_NIGHTS - 1)
    for number, name in enumerate(HOME_DEVICES, 1):
        site = demo.study.sites.first()
        patient = demo.add_participant(
            demo.study, f"F{number:03}", enrolled_on=first_night, site=site, diagnosis="COPD"
        )
        hand_out(name, patient, patient.bounds(first_night)[0])
    tasks.send_first_nights.enqueue(demo.study)
