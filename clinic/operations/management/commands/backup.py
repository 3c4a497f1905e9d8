from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from analysis.errors import InputError
from clinic.operations.backup import back_up
from clinic.operations.command import OperatorCommand


class Command(OperatorCommand):
    help = "Copy the database, its files and the secret key into a new folder."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path)

    def handle(self, *args: Any, folder: Path, **options: Any) -> None:
        manifest = back_up(folder)
        self.stdout.write(f"Backed up {manifest.summary} to {folder}.")
        if manifest.missing:
            raise InputError(
                f"{len(manifest.missing)} files were already missing from storage, so the backup "
                "lacks them. 'nightcough verify' names them."
            )
