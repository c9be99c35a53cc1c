from .reading.files import eddy_fluxes as eddy_fluxes
from .settings import EddySettings as EddySettings
