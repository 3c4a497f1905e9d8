from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from analysis.errors import InputError
from clinic.accounts.models import User
from clinic.setup import accounts


class Command(BaseCommand):
    help = "Close or reopen an account, remove its second factor, or make it an administrator."

    def add_arguments(self, parser: CommandParser) -> None:
        actions = ["deactivate", "activate", "remove-second-factor", "appoint"]
        parser.add_argument("action", choices=actions)
        parser.add_argument("email")
        parser.add_argument("--reason", required=True, help="kept in the studies' audit trails")

    def handle(self, *, action: str, email: str, reason: str, **options: Any) -> None:
        if not (user := User.objects.filter(email__iexact=email.strip()).first()):
            raise InputError(f"There is no account for {email}.")
        if action == "appoint":
            names = ", ".join(study.name for study in accounts.appoint(user, reason=reason))
            self.stdout.write(f"{user.email} now administers {names}.")
        elif action == "remove-second-factor":
            accounts.remove_second_factor(user, reason=reason)
            self.stdout.write(f"{user.email} now signs in without a second factor.")
        else:
            accounts.set_active(user, action == "activate", reason=reason)
            self.stdout.write(f"{user.email} is {action}d.")
        for study in accounts.without_administrator():
            self.stdout.write(
                f"{study.name} has no active administrator. "
                "Choose one of its members with: nightcough account appoint EMAIL"
            )
