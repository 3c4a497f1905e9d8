"""Where other apps, in their `hooks` module, follow what happens to recordings."""

from collections.abc import Callable
from datetime import datetime

from clinic.monitoring.runs import Result
from clinic.recordings.models import Recording
from clinic.studies.models import Participant
from clinic.studies.registry import Registry

# Both are called outside any transaction while the sound still exists, which may be only now.
# A rescorer may return a result to count in place of the detector's, which is then kept beside it.
RESCORERS: Registry[Callable[[Recording, Result], Result | None]] = Registry()
AFTER_ANALYSIS: Registry[Callable[[Recording], object]] = Registry()
# In the correction's transaction, with the participant and the start that the recording had.
AFTER_MOVED: Registry[Callable[[Recording, Participant, datetime], object]] = Registry()
