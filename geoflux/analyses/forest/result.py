"""What a forest's profiles and boxes return."""

from dataclasses import dataclass, field

import pandas as pd

from geoflux.analyses.forest.settings import Stability
from geoflux.analyses.forest.summary import EstimateSummary, GradientSummary, NoAnswerSummary
from geoflux.core.arrays import in_quadrature
from geoflux.core.summary import Summarised


@dataclass(frozen=True)
class Estimate(Summarised):
    """At one height. Terms are standard uncertainties of the flux."""

    height_m: float
    flux_umol_m2_s: float
    friction_velocity_m_s: float
    richardson: float
    terms_umol_m2_s: dict[str, float]

    @property
    def interval_95_umol_m2_s(self) -> tuple[float, float]:
        half = 1.96 * in_quadrature(*self.terms_umol_m2_s.values())
        return self.flux_umol_m2_s - half, self.flux_umol_m2_s + half

    def summarise(self) -> EstimateSummary:
        return EstimateSummary(**vars(self), interval_95_umol_m2_s=self.interval_95_umol_m2_s)


@dataclass(frozen=True, eq=False)
class GradientFlux(Summarised):
    """``estimate`` is the mean over the ascents that have an answer; ``profile`` likewise, by height.

    ``by_stability_umol_m2_s`` is the flux under each stability correction, or None where it has no answer.
    """

    gas: str
    estimate: Estimate
    profile: tuple[Estimate, ...]
    no_answer: dict[float, str]
    ascents: tuple[pd.DataFrame, ...] = field(repr=False)
    assumptions: tuple[str, ...]
    by_stability_umol_m2_s: dict[Stability, float | None] = field(default_factory=dict)

    def summarise(self) -> GradientSummary:
        times = pd.concat([ascent["time"] for ascent in self.ascents])
        places = self.ascents[0].filter(["latitude", "longitude"]).dropna()
        place = places.iloc[0].to_dict() if len(places) else {}
        return GradientSummary(
            **dict(self.estimate.summarise()),
            gas=self.gas,
            latitude=place.get("latitude"),
            longitude=place.get("longitude"),
            start=times.iloc[0],
            end=times.iloc[-1],
            by_stability_umol_m2_s=self.by_stability_umol_m2_s,
            ascents=len(self.ascents),
            profile=[level.summarise() for level in self.profile],
            no_answer=[
                NoAnswerSummary(height_m=height, reason=why)
                for height, why in self.no_answer.items()
            ],
            assumptions=list(self.assumptions),
        )
