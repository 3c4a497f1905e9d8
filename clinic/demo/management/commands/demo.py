import gc

from django.conf import settings

from clinic import environment
from clinic.demo.loader import load_demo
from clinic.demo.stage import SIGN_INS, email_of
from clinic.launcher.command import LaunchCommand


class Command(LaunchCommand):
    help = "Run Nightcough with simulated studies, in a data folder of its own."

    def prepare(self) -> list[str]:
        print("Preparing the simulated studies...", flush=True)
        password = environment.kept_secret(settings.DATA_DIR / "demo_password", length=12)
        # Loading makes a great many small objects, and sweeping them again and again is slow.
        gc.disable()
        load_demo(password)
        gc.enable()
        others = ", ".join(email_of(name) for name in SIGN_INS if name != "coordinator")
        return [
            f"  Email:    {email_of('coordinator')}",
            f"  Password: {password}",
            f"The same password opens the other roles: {others}",
        ]
