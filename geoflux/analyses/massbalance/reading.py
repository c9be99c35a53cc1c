"""The one file that a mass balance opens itself: the terrain."""

from functools import partial

from geoflux.analyses.massbalance.method.airborne import PreparedFlight, prepare_samples
from geoflux.analyses.massbalance.settings import MassBalanceSettings
from geoflux.core.quality import Notes
from geoflux.io.geodata.elevation import sample_elevations
from geoflux.signals.flight import Flight


def prepare(flight: Flight, settings: MassBalanceSettings, notes: Notes) -> PreparedFlight:
    """Prepare a flight's samples, over the terrain raster if the settings name one."""
    terrain = partial(sample_elevations, settings.dem) if settings.dem else None
    return prepare_samples(flight, settings, notes, terrain)
