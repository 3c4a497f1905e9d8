from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from clinic.jobs import broker, worker
from clinic.jobs.models import Queue


class Command(BaseCommand):
    help = "Run one Celery worker. Start one for each queue, and more for more throughput."
    requires_system_checks: Any = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--queue", choices=Queue.values, help="default: both")

    def handle(self, *args: Any, queue: str | None, **options: Any) -> None:
        broker.prepare()
        worker.work([queue] if queue else Queue.values)
