from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from analysis.errors import InputError
from clinic.operations import verify
from clinic.operations.backup import read_manifest
from clinic.operations.command import OperatorCommand


class Command(OperatorCommand):
    help = "Check this installation's database and files, or a backup, against their checksums."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path, nargs="?", help="a backup to check instead")

    def handle(self, *args: Any, folder: Path | None, **options: Any) -> None:
        if folder:
            problems = verify.verify_backup(folder)
            sound = f"The backup is whole: {read_manifest(folder).summary}."
        elif verify.pending_migrations():
            raise InputError("The database is not up to date. Run 'nightcough migrate' first.")
        else:
            files = list(verify.check_files())
            problems = [*verify.database_problems(), *filter(None, files)]
            sound = f"The database and its {len(files):,} files are whole."
        self.stdout.write("\n".join(problems) or sound)
        if problems:
            raise InputError(f"Problems found: {len(problems)}.")
