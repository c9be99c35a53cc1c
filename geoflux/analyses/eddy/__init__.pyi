from .reading.files import eddy_fluxes as eddy_fluxes
from .result import EddyFluxes as EddyFluxes
from .settings import EddySettings as EddySettings
