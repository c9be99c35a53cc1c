"""Plans, which are kept, since each is flown in simulation."""

from functools import lru_cache

from geoflux.analyses.planning.result import FlightPlan
from geoflux.analyses.planning.settings import PlanSettings
from geoflux.analyses.planning.start import Start, start_from_campaign
from geoflux.campaign.results import Results
from geoflux.io.unpack import Upload


@lru_cache(maxsize=16)
def planned(start: Start, settings: PlanSettings, dem: Upload | None) -> FlightPlan:
    return start.plan(settings, dem)


def prepare(results: Results) -> None:
    start = start_from_campaign(results)
    planned(start, start.settings(), None)
