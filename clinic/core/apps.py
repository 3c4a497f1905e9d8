from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class CoreConfig(AppConfig):
    name = "clinic.core"

    def ready(self) -> None:
        # Apps offer their pages, tables and background work to each other through these modules.
        autodiscover_modules("hooks")
        autodiscover_modules("tasks")
