"""What is stored and printed of a mass balance."""

import datetime as dt
from collections.abc import Iterable, Sequence
from functools import cached_property

from pydantic import computed_field

from geoflux.analyses.massbalance.part_summaries import PlumeSummary, ScreenSummary, SiteSummary
from geoflux.core.quality import Verdict
from geoflux.core.summary import Number, Place, ResultSummary, Summary, known_place


class MassBalanceSummary(ResultSummary):
    geoflux: str
    file: str
    latitude: float
    longitude: float
    screens: list[ScreenSummary]

    @computed_field  # type: ignore[prop-decorator]
    @cached_property
    def site(self) -> SiteSummary:
        """The site's answer. It is derived, so a result that was stored without it has one too."""
        from geoflux.analyses.massbalance.method.site import site_of

        return site_of(self.screens)

    def place(self) -> Place | None:
        return known_place(self.latitude, self.longitude)

    def times(self) -> Sequence[dt.datetime]:
        return [time for screen in self.screens for time in (screen.start, screen.end)]


def site_of_flights(flights: Iterable[MassBalanceSummary]) -> SiteSummary:
    """Combine all the screens of several flights, in the order given, into the site's answer."""
    from geoflux.analyses.massbalance.method.site import site_of

    labelled = [(flight.file, screen) for flight in flights for screen in flight.screens]
    return site_of([screen for _, screen in labelled], [label for label, _ in labelled])


class ScreenPlumeSummary(PlumeSummary):
    screen: int
    verdict: Verdict
    features: dict[str, Number]  # the odds of each


class GasPlumesSummary(Summary):
    plumes: list[ScreenPlumeSummary]


class PlumesSummary(ResultSummary):
    file: str
    gases: dict[str, GasPlumesSummary]
