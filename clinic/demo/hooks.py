"""Makes the jobs that label the demo known to every process."""

from clinic.demo import label_tasks  # noqa: F401
