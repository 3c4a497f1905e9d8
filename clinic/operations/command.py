from typing import Any

from django.core.management.base import BaseCommand
from django.db import DatabaseError

from analysis.errors import InputError


class OperatorCommand(BaseCommand):
    """A full disk or a stopped database ends the command with one line, not a traceback."""

    requires_system_checks: Any = []

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except OSError as error:
            raise InputError(f"{error.filename or 'Storage'}: {error.strerror or error}") from None
        except DatabaseError as error:
            raise InputError(f"The database failed: {str(error).splitlines()[0]}") from None
