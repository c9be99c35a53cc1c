from .analysis import night_budget as night_budget
from .analysis import night_footprints as night_footprints
from .entry import NightEntry as NightEntry
from .reading import read_night as read_night
from .settings import ColumnSettings as ColumnSettings
from .settings import NightSettings as NightSettings
from .summary import NightSummary as NightSummary
