"""Settings, by subject. The operator's guide lists the environment variables behind them."""

from clinic.settings.access import *  # noqa: F403
from clinic.settings.api import *  # noqa: F403
from clinic.settings.project import *  # noqa: F403
from clinic.settings.services import *  # noqa: F403
