"""What a forest's profiles and boxes return."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from geoflux.analyses.forest import summary
from geoflux.analyses.forest.method import statistics
from geoflux.analyses.forest.settings import ForestSettings, Stability
from geoflux.core import air, sun
from geoflux.core.arrays import in_quadrature
from geoflux.core.gases import GASES
from geoflux.core.quality import Finding, Quality
from geoflux.core.repeats import SYSTEMATIC_TERMS, Z_95, Repeat, mean_of_repeats
from geoflux.core.summary import Result, Summarised

if TYPE_CHECKING:
    from geoflux.analyses.footprints import TowerFootprint
    from geoflux.analyses.inventory import Comparison
    from geoflux.analyses.massbalance import MassBalance, ScreenResult

GAS = "co2"
MG_PER_UMOL = 1e-6 * GASES[GAS].molar_mass * 1e6
# The local hour at which each begins. Sun et al. flew at 06-08, 13-15 and 19-21.
TIMES_OF_DAY = {"morning": 4, "noon": 10, "evening": 17, "night": 22}
# The same instruments give both parts of a budget, so these errors are correlated.
_SHARED_TERMS = ("analyser", "wind_calibration", "air_density")
_SYSTEMATIC = (*SYSTEMATIC_TERMS, "displacement", "stability")


def systematic_part(terms: Mapping[str, float]) -> float:
    """Return the standard uncertainty that more flights over this forest would not shrink."""
    return in_quadrature(*(terms.get(name, 0.0) for name in _SYSTEMATIC))


@dataclass(frozen=True)
class LevelFlux(Summarised):
    """The vertical flux at one height. Its terms are standard uncertainties."""

    height_m: float
    flux_umol_m2_s: float
    friction_velocity_m_s: float
    richardson: float
    terms_umol_m2_s: dict[str, float]

    @property
    def interval_95_umol_m2_s(self) -> tuple[float, float]:
        half = Z_95 * in_quadrature(*self.terms_umol_m2_s.values())
        return self.flux_umol_m2_s - half, self.flux_umol_m2_s + half

    def summarise(self) -> summary.LevelFluxSummary:
        interval = self.interval_95_umol_m2_s
        return summary.LevelFluxSummary(**vars(self), interval_95_umol_m2_s=interval)


@dataclass(frozen=True, eq=False)
class GradientFlux(Result):
    """The vertical flux of a profile flight, as the mean over the ascents that have an answer.

    ``estimate`` is at the chosen height, and ``profile`` at every height that has an answer.
    ``by_stability_umol_m2_s`` is the flux under each stability correction, or None where it has no answer.
    """

    gas: str
    estimate: LevelFlux
    profile: tuple[LevelFlux, ...]
    no_answer: dict[float, str]
    ascents: tuple[pd.DataFrame, ...] = field(repr=False)
    notes: tuple[Finding, ...]
    by_stability_umol_m2_s: dict[Stability, float | None]

    def summarise(self) -> summary.GradientSummary:
        places = self.ascents[0].filter(["latitude", "longitude"]).dropna()
        place = places.iloc[0].to_dict() if len(places) else {}
        return summary.GradientSummary(
            **dict(self.estimate.summarise()),
            gas=self.gas,
            latitude=place.get("latitude"),
            longitude=place.get("longitude"),
            start=self.ascents[0]["time"].iloc[0],
            end=self.ascents[-1]["time"].iloc[-1],
            by_stability_umol_m2_s=self.by_stability_umol_m2_s,
            ascents=len(self.ascents),
            profile=[level.summarise() for level in self.profile],
            no_answer=[
                summary.NoAnswerSummary(height_m=height, reason=why)
                for height, why in self.no_answer.items()
            ],
            **self._evidence(),
        )


@dataclass(frozen=True, eq=False)
class BoxFlux(Result):
    """The CO₂ that leaves a box through its walls. ``findings`` are the wall's own."""

    balance: "MassBalance" = field(repr=False)
    screen: "ScreenResult" = field(repr=False)
    terms_kg_h: dict[str, float]
    findings: tuple[Finding, ...]
    notes: tuple[Finding, ...]

    @property
    def quality(self) -> Quality:
        return Quality.of(self.findings, super().quality.findings)

    def summarise(self) -> summary.BoxSummary:
        return summary.BoxSummary(
            start=self.screen.start,
            end=self.screen.end,
            latitude=self.balance.plane.latitude,
            longitude=self.balance.plane.longitude,
            area_m2=self.screen.path.area,
            horizontal_kg_h=self.screen.gases[GAS].budget.horizontal,
            horizontal_by_level_kg_h=self.screen.gases[GAS].passes.rate,
            terms_kg_h=self.terms_kg_h,
            findings=list(self.quality.findings),
            **self._evidence(),
        )


@dataclass(frozen=True)
class ForestBudget:
    """A box's net exchange, E = E_H + A·F, in kg/h of CO₂. Terms are standard uncertainties.

    E_H is ``horizontal_kg_h``, from the box, and F is ``flux_umol_m2_s``, from a profile.

    References
    ----------
    Sun et al., preprint, section 3.2.
    """

    area_m2: float
    horizontal_kg_h: float
    flux_umol_m2_s: float
    box_terms_kg_h: dict[str, float] = field(default_factory=dict)
    profile_terms_umol_m2_s: dict[str, float] = field(default_factory=dict)

    @property
    def _kg_h_per_flux(self) -> float:
        return self.area_m2 * MG_PER_UMOL * 1e-6 * air.SECONDS_PER_HOUR

    @property
    def vertical_kg_h(self) -> float:
        """The vertical term, A·F."""
        return self.flux_umol_m2_s * self._kg_h_per_flux

    @property
    def net_kg_h(self) -> float:
        """The net exchange, E. Uptake is negative."""
        return self.horizontal_kg_h + self.vertical_kg_h

    @property
    def horizontal_to_vertical(self) -> float:
        return self.horizontal_kg_h / self.vertical_kg_h if self.vertical_kg_h else np.nan

    def per_area(self, rate_kg_h: float) -> float:
        """Convert a rate to a flux over the box's area, in mg/(m² s)."""
        return rate_kg_h * 1e6 / air.SECONDS_PER_HOUR / self.area_m2

    @property
    def terms_kg_h(self) -> dict[str, float]:
        """The terms of both parts. One instrument's errors add, and the others add in quadrature."""
        terms = dict(self.box_terms_kg_h)
        for name, value in self.profile_terms_umol_m2_s.items():
            parts = terms.get(name, 0.0), value * self._kg_h_per_flux
            terms[name] = sum(parts) if name in _SHARED_TERMS else in_quadrature(*parts)
        return terms

    @property
    def half_width_kg_h(self) -> float:
        """Half the width of the 95 % interval."""
        return Z_95 * in_quadrature(*self.terms_kg_h.values())

    @property
    def systematic_kg_h(self) -> float:
        """The standard uncertainty that more flights over this forest would not shrink."""
        return systematic_part(self.terms_kg_h)


@dataclass(frozen=True, eq=False)
class ForestExchange(Result):
    """A campaign's profiles and the boxes that have one, with a row for each.

    ``budgets`` and ``qualities`` are by a flight's id. A box's quality includes its profile's.
    """

    settings: ForestSettings
    profiles: pd.DataFrame = field(repr=False)
    boxes: pd.DataFrame = field(repr=False)
    budgets: dict[str, ForestBudget] = field(repr=False)
    qualities: dict[str, Quality] = field(repr=False)
    tower_mean_mg_m2_s: float | None
    notes: tuple[Finding, ...]

    @property
    def usable(self) -> pd.DataFrame:
        """The boxes that are not judged unusable, or all of them if none is left."""
        kept = self.boxes[self.boxes["verdict"] != "unusable"]
        return kept if len(kept) else self.boxes

    @property
    def quality(self) -> Quality:
        """The quality of the mean, which an unusable box does not lower if it is left out."""
        flights = self.usable if len(self.boxes) else self.profiles
        return Quality.of(self.quality_of(flights).findings, super().quality.findings)

    def quality_of(self, flights: pd.DataFrame) -> Quality:
        """Return the quality of a mean over some rows of ``boxes`` or ``profiles``."""
        return Quality.of(*(self.qualities[name].findings for name in flights["id"]))

    def net(self, boxes: pd.DataFrame | None = None) -> tuple[float, float, float]:
        """Return the mean net exchange in mg/(m² s), with its 95 % ends.

        Boxes that share a profile count as one, and systematic errors do not shrink with their number.
        """
        boxes = self.usable if boxes is None else boxes
        columns = ["net_mg_m2_s", "half_width_mg_m2_s", "systematic_mg_m2_s"]
        each = boxes.groupby("profile")[columns].mean().to_numpy().tolist()
        mean = mean_of_repeats(
            [Repeat(net, (net - half, net + half), systematic) for net, half, systematic in each]
        )
        return mean.value, *mean.interval_95

    def vertical(self, profiles: pd.DataFrame) -> tuple[float, float, float]:
        """Return the mean vertical flux of some profiles in µmol/(m² s), with its 95 % ends."""
        each = (
            profiles[["flux_umol_m2_s", "low", "high", "systematic_umol_m2_s"]].to_numpy().tolist()
        )
        mean = mean_of_repeats([Repeat(flux, (low, high), part) for flux, low, high, part in each])
        return mean.value, *mean.interval_95

    def pattern(self, *keys: str) -> pd.DataFrame:
        """Tabulate the net exchange of each group of boxes, such as by season and time of day."""
        rows = [
            (*group, *self.net(boxes), len(boxes))
            for group, boxes in self.usable.groupby(list(keys), sort=False)
        ]
        return pd.DataFrame(rows, columns=[*keys, "net_mg_m2_s", "low", "high", "boxes"])

    @cached_property
    def regressions(self) -> dict[str, dict[str, statistics.Regression]]:
        """The drone's flux and u* against the tower's: overall, by season and by time of day."""
        profiles = self.profiles
        groups = {"all": profiles}
        for key, names in (("season", sun.SEASONS), ("time_of_day", TIMES_OF_DAY)):
            groups |= {name: profiles[profiles[key] == name] for name in names}

        def fits(column: str, through_origin: bool) -> Iterator[tuple[str, statistics.Regression]]:
            for name, rows in groups.items():
                tower, drone = rows[f"tower_{column}"].to_numpy(), rows[column].to_numpy()
                if fit := statistics.reduced_major_axis(tower, drone, through_origin):
                    yield name, fit

        return {
            "flux": dict(fits("flux_umol_m2_s", False)),
            "friction_velocity": dict(fits("friction_velocity_m_s", True)),
        }

    @cached_property
    def compared(self) -> pd.DataFrame:
        """The boxes that had one of another size flown close to them in time."""
        boxes = self.usable
        start = boxes["start"].to_numpy("datetime64[s]").astype(float)
        end = boxes["end"].to_numpy("datetime64[s]").astype(float)
        apart = np.maximum(start[:, None] - end, start - end[:, None])
        close, sizes = apart <= 60 * self.settings.together_min, boxes["size_m"].to_numpy()
        return boxes[(close & (sizes[:, None] != sizes)).any(axis=1)]

    @cached_property
    def anova(self) -> dict[str, statistics.Anova | None]:
        """The tests of whether the net exchange differs between box sizes, and between seasons."""
        # Boxes that share a profile are not independent, so the seasons are compared by their means.
        by_profile = self.usable.groupby(["profile", "season"])["net_mg_m2_s"].mean()
        groups = {
            "box_size": self.compared.groupby("size_m")["net_mg_m2_s"],
            "season": by_profile.groupby("season"),
        }
        return {
            name: statistics.one_way_anova([values.to_numpy() for _, values in grouped])
            for name, grouped in groups.items()
        }

    def summarise(self) -> summary.ForestExchangeSummary:
        net = self.net() if len(self.boxes) else None
        return summary.ForestExchangeSummary(
            net_mg_m2_s=net[0] if net else None,
            interval_95_mg_m2_s=net[1:] if net else None,
            tower_mean_mg_m2_s=self.tower_mean_mg_m2_s,
            boxes=[
                row | {"terms_kg_h": self.budgets[row["id"]].terms_kg_h}
                for row in self.boxes.to_dict("records")
            ],
            profiles=self.profiles.to_dict("records"),
            patterns=self.pattern("season", "time_of_day").to_dict("records"),
            regressions=self.regressions,
            anova=self.anova,
            **self._evidence(),
        )


@dataclass(frozen=True, eq=False)
class Forest(Summarised):
    """A forest's exchange, and its comparisons with an emission factor."""

    exchange: ForestExchange
    comparisons: "dict[str, Comparison]"

    @property
    def best_profile(self) -> str:
        """The profile with the most boxes, and among those the one with the largest flux."""
        profiles = self.exchange.profiles
        counts = profiles["id"].map(self.exchange.boxes["profile"].value_counts()).fillna(0)
        ranked = zip(counts, profiles["flux_umol_m2_s"].abs(), profiles["id"], strict=True)
        return str(max(ranked)[2])

    def summarise(self) -> summary.ForestSummary:
        against = {name.lower(): one.summarise() for name, one in self.comparisons.items()}
        return summary.ForestSummary(**dict(self.exchange.summarise()), against_factor=against)


@dataclass(frozen=True)
class FlightSet:
    """A profile in full, with its boxes from small to large, and the tower's footprint at that time."""

    id: str
    title: str
    profile: GradientFlux
    boxes: dict[str, BoxFlux]
    tower: "TowerFootprint | None"
