from clinic.jobs.attempts import Attempt
from clinic.jobs.definitions import task
from clinic.studies.roles import Permission
from clinic.validation.models import Report


@task("validation.build", "Make a validation report", needs=(Permission.VIEW_COUGHS,))
def build_report(attempt: Attempt, *, report: int, names: dict[str, str]) -> None:
    from clinic.validation.building import build  # slow to import, and every process loads this

    if row := Report.objects.filter(pk=report).first():
        result = build(row, names, attempt.progress)
        with attempt.finishing():
            Report.objects.filter(pk=report).update(result=result)
