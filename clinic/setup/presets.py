"""The settings that each kind of study starts with, where they differ from the defaults."""

from datetime import time
from typing import Any

from clinic.studies.models import Study, StudySettings

Mode = StudySettings.DeviceMode
WHOLE_DAY = {"window_start": time(9), "window_end": time(9)}

PRESETS: dict[str, dict[str, Any]] = {
    Study.Preset.COPD: {},
    Study.Preset.ASTHMA: {"epoch_min_coughs": 2, "device_mode": Mode.DETECTIONS},
    Study.Preset.TB: WHOLE_DAY | {"scale_to_window": True, "device_mode": Mode.AUDIO},
    Study.Preset.WARD: WHOLE_DAY | {"epoch_min_coughs": 2, "device_mode": Mode.DETECTIONS},
    Study.Preset.SLEEP_LAB: {"window_start": time(20), "device_mode": Mode.AUDIO},
}
