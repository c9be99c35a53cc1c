"""The sources that the screens of one or more flights saw."""

from collections.abc import Sequence
from dataclasses import dataclass

from geoflux.analyses.massbalance.method.sources import SourceArea, attribute, locate_together
from geoflux.analyses.massbalance.result import ScreenResult
from geoflux.io.geodata.features import Features
from geoflux.io.geodata.site_features import SiteFeature

_LEAST_ODDS = 0.03  # of a feature that is still named; a judgement


@dataclass(frozen=True, eq=False)
class LocatedSource:
    """One source of one gas, from every screen that saw it."""

    area: SourceArea
    rate_kg_h: float
    features: dict[str, float]  # the odds of each named feature that the area touches

    @property
    def likely(self) -> list[str]:
        """The features that the walls cannot rule out."""
        return [name for name, odds in self.features.items() if odds >= _LEAST_ODDS]

    @property
    def label(self) -> str | None:
        """Its place in words, which hedge because only the features that were drawn share the odds."""
        return f"At or near {' or '.join(self.likely[:4])}" if self.likely else None


def possible_sources(features: Sequence[SiteFeature]) -> Features:
    """Return the features that may emit, and the boundary, which stands for the whole site."""
    return {one.name: one.shape for one in features if one.may_emit or one.kind == "boundary"}


def locate_sources(
    screens: Sequence[ScreenResult], gas: str, features: Features
) -> tuple[LocatedSource, ...]:
    """Locate the sources, largest first, each with the mean of its plumes' wall integrals.

    An unusable screen locates nothing.
    """
    seen = [
        [plume for plume in screen.gases[gas].plumes if plume.peak_ppm > 0]
        for screen in screens
        if gas in screen.gases
        and screen.role != "upwind"
        and screen.quality.for_gas(gas).verdict != "unusable"
    ]
    rates = {plume.source: abs(plume.wall_rate_kg_h) for plumes in seen for plume in plumes}
    sources = [
        LocatedSource(
            area, sum(rates[t] for t in area.traces) / len(area.traces), attribute(area, features)
        )
        for area in locate_together([[plume.source for plume in plumes] for plumes in seen])
    ]
    return tuple(sorted(sources, key=lambda source: -source.rate_kg_h))
