"""A paired device that talks to the server through the test client."""

from dataclasses import replace
from datetime import timedelta

from django.test import Client
from django.utils import timezone

from analysis.formats.batches.writing import write_batch
from clinic.devices import assignments, inventory
from clinic.devices.models import Device
from tests.batches import EVENING

API = "/api/device/v1/"
LONG_AGO = EVENING - timedelta(days=30)


def add_device(world, name="Pi 1", *, participant=None, start=LONG_AGO, bed="", **fields):
    device = Device(study=world.study, name=name, **{"site": world.site} | fields)
    inventory.add_device(device, by=world.administrator)
    if participant:
        assignments.assign(device, participant, start=start, bed=bed, by=world.administrator)
    return device


class Paired:
    def __init__(self, world, *args, **options):
        self.device = add_device(world, *args, **options)
        code = inventory.new_pairing_code(self.device, by=world.administrator)
        _, token = inventory.pair(code, self.device.kind)
        self.device.refresh_from_db()
        headers = {"Authorization": f"Bearer {token}"}
        self.client = Client(enforce_csrf_checks=True, headers=headers)

    def post(self, route, body):
        return self.client.post(API + route, body, content_type="application/json")

    def own(self, batch):
        return replace(batch, device=str(self.device.uid))

    def send(self, batch):
        return self.post("batches/", write_batch(self.own(batch)))

    def check_in(self, *, clock="clock", ahead_s=0, **status):
        shown = timezone.now() + timedelta(seconds=ahead_s)
        clocks = [{"id": clock, "time": shown.isoformat()}]
        return self.post("check-in/", {"clocks": clocks, "status": status})

    def settings(self):
        return self.client.get(API + "settings/").json()


def totals(participant):
    """Coughs and covered seconds, over all of a participant's nights."""
    sessions = list(participant.sessions.all())
    return sum(each.count or 0 for each in sessions), round(sum(s.coverage_s for s in sessions), 2)
