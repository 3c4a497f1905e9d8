import secrets

from clinic import environment
from clinic.accounts.models import User
from clinic.launcher.command import LaunchCommand


class Command(LaunchCommand):
    help = "Migrate, then run the web server, two workers and the scheduler."

    def prepare(self) -> list[str]:
        operator = User.objects.filter(is_operator=True).order_by("pk").first()
        if operator:
            return [f"Forgotten password? Run: nightcough changepassword {operator.email}"]
        password = secrets.token_urlsafe(15)
        email = environment.text("ADMIN_EMAIL", "admin@localhost")
        operator = User.objects.create_superuser(email, password)
        return [
            "Sign in as the administrator. Keep the password: it is not shown again.",
            f"  Email:    {operator.email}",
            f"  Password: {password}",
        ]
