from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from clinic.operations.command import OperatorCommand
from clinic.operations.restore import restore


class Command(OperatorCommand):
    help = "Load a backup into an empty installation, on SQLite or PostgreSQL."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path)

    def handle(self, *args: Any, folder: Path, **options: Any) -> None:
        manifest = restore(folder)
        self.stdout.write(f"Restored {manifest.summary}, as of {manifest.created_at[:19]} UTC.")
        if manifest.missing:
            self.stderr.write(
                f"{len(manifest.missing)} files were lost before the backup was made."
            )
