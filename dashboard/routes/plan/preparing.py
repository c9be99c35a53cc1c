"""Plans, which are kept, since each is flown in simulation."""

from functools import lru_cache

from geoflux.analyses.planning.result import FlightPlan
from geoflux.analyses.planning.settings import PlanSettings
from geoflux.analyses.planning.start import Start, start_from_campaign
from geoflux.campaign.pool import BACKGROUND
from geoflux.campaign.results import Results
from geoflux.io.unpack import Upload


@lru_cache(maxsize=16)
def _kept(start: Start, settings: PlanSettings, dem: Upload | None) -> list[FlightPlan]:
    """Return the cache's slot for a plan, which is empty until the plan has been made."""
    return []


def planned(start: Start, settings: PlanSettings, dem: Upload | None) -> FlightPlan:
    if not (kept := _kept(start, settings, dem)):
        kept.append(start.plan(settings, dem))
    return kept[0]


def prepare(results: Results) -> None:
    """Make the default plan in another process, as its trials would hold up every page."""
    start = start_from_campaign(results)
    kept = _kept(start, start.settings(), None)
    if start.outline and not kept:
        kept.append(BACKGROUND.call(start.plan, start.settings()))
