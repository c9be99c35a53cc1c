from .settings import PlanSettings as PlanSettings
from .start import Start as Start
