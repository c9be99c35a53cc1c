"""The summaries of a mass balance's parts: its screens, gases and plumes, and the site."""

from dataclasses import replace
from typing import Literal

from pydantic import Field

from geoflux.analyses.massbalance.settings import Fill, Patch
from geoflux.core.quality import Finding, Quality, Verdict
from geoflux.core.repeats import Repeat
from geoflux.core.summary import Number, Pair, QualitySummary, Summary, Time, absent
from geoflux.geometry.patterns import Pattern
from geoflux.kriging.settings import Variogram

Role = Literal["measures", "upwind", "part"]  # a part lies within another screen
_NO_RATE = Finding(
    "not_measured", "unusable", "No screen measured this gas at the site.", "Fly downwind with it."
)


class BudgetSummary(Summary):
    horizontal: Number
    lid: Number
    storage: Number
    spreading: Number = 0.0


class GasSummary(Summary):
    rate_kg_h: Number
    interval_95_kg_h: Pair
    terms_kg_h: dict[str, Number]
    published_total_kg_h: Number
    detection_limit_kg_h: Number
    budget_kg_h: BudgetSummary
    walls_kg_h: dict[str, Number]
    fill: Fill
    filled_share: Number
    fills_kg_h: dict[Fill, Number]
    background_ppm: Number
    patch_kg_h: Number | None = Field(None, exclude_if=absent)
    systematic_kg_h: Number = 0.0  # the standard uncertainty that repeats share
    # How far the errors that repeats share reach below and above the rate, at 95 %.
    shared_95_kg_h: Pair | None = None
    detected: bool = True
    # Of the largest plume that leaves: its σ_y, and the outline of where it may come from.
    plume_width_m: Number | None = None
    origin: list[Pair] = Field(default_factory=list)

    def as_repeat(self) -> Repeat:
        return Repeat(
            self.rate_kg_h,
            self.interval_95_kg_h,
            self.systematic_kg_h,
            shared_95=self.shared_95_kg_h,
        )


class ScreenGasSummary(GasSummary):
    verdict: Verdict


class ScreenSummary(Summary):
    pattern: Pattern
    start: Time
    end: Time
    samples: int
    length_m: Number
    area_m2: Number
    levels_m: list[Number]
    cell_m: Pair
    wind_speed_m_s: Number
    wind_from_deg: Number
    variogram: Variogram
    gases: dict[str, ScreenGasSummary]
    quality: QualitySummary
    path: list[Pair] = Field(default_factory=list)  # latitude and longitude of its corners
    role: Role = "measures"  # within its own flight
    stated_source: str | None = None
    mixed_layer_m: Number | None = None


class SiteGasSummary(Summary):
    rate_kg_h: Number
    interval_95_kg_h: Pair
    systematic_kg_h: Number
    shared_95_kg_h: Pair | None = None
    verdict: Verdict
    detected: bool
    screens: int  # how many count towards it
    findings: list[Finding]  # the reasons for its verdict

    def as_repeat(self) -> Repeat:
        return Repeat(
            self.rate_kg_h,
            self.interval_95_kg_h,
            self.systematic_kg_h,
            shared_95=self.shared_95_kg_h,
        )


class SiteSummary(Summary):
    """The one answer from all screens. ``sources`` and ``roles`` have an item for each screen."""

    verdict: Verdict
    gases: dict[str, SiteGasSummary]
    sources: list[str]
    roles: list[Role]
    unclear: bool  # whether the user should say which screens measure the same source
    explanation: str
    findings: list[Finding]  # about putting the screens together; each screen has its own

    def quality_of(self, gas: str) -> Quality:
        """Return the cautions of the screens that count towards a gas, and of combining them."""
        return Quality(tuple(self.gases[gas].findings) if gas in self.gases else (_NO_RATE,))

    @property
    def quality(self) -> Quality:
        """The reasons for ``verdict``, in which a lesser gas that is unusable is only a caution."""
        joined = Quality.of(*(gas.findings for gas in self.gases.values()))
        if self.verdict != "unusable":
            return Quality.of(replace(one, severity="caution") for one in joined.findings)
        return joined if joined.verdict == "unusable" else Quality((_NO_RATE, *joined.findings))


class SourceSummary(Summary):
    latitude: Number
    longitude: Number
    area_m2: Number
    probability: float
    outline: dict[str, object]  # a GeoJSON geometry


class PlumeSummary(Summary):
    rate_kg_h: Number
    uncertainty_kg_h: Number
    wall_rate_kg_h: Number
    peak_ppm: Number
    sigma_y_m: Number
    sigma_z_m: Number
    height_m: Number
    wind_speed_m_s: Number
    misfit: Number
    patch: Patch
    source: SourceSummary
