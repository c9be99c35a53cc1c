from .analysis import monitor as monitor
from .entry import MonitorEntry as MonitorEntry
from .result import Monitoring as Monitoring
from .settings import MonitorSettings as MonitorSettings
from .summary import MonitoredDay as MonitoredDay
from .summary import MonitoringSummary as MonitoringSummary
