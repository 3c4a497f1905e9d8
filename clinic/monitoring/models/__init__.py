from clinic.monitoring.models.run import Cough, CountBin, Resolution, Run
from clinic.monitoring.models.session import Session
from clinic.monitoring.models.source import Source
from clinic.monitoring.models.verdict import Verdict

__all__ = ["Cough", "CountBin", "Resolution", "Run", "Session", "Source", "Verdict"]
