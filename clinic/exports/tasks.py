from clinic.exports.models import Export
from clinic.exports.scratch import clear_abandoned_scratch
from clinic.jobs.attempts import Attempt
from clinic.jobs.definitions import task
from clinic.studies.roles import Permission


@task("exports.build", "Build an export", needs=(Permission.EXPORT,))
def build_export(attempt: Attempt, *, export: int) -> None:
    from clinic.exports.building import build

    if waiting := Export.objects.filter(pk=export, built_at=None).first():
        build(waiting, attempt)


@task("exports.tidy", "Clear what interrupted exports left behind", every_s=6 * 3600)
def tidy(attempt: Attempt) -> None:
    clear_abandoned_scratch()
