"""A forest's net exchange: E = E_H + A·F (Sun et al.). Uptake is negative."""

from dataclasses import dataclass, field

import numpy as np

from geoflux.analyses.forest.summary import BoxSummary
from geoflux.analyses.massbalance import (
    TERM_LABELS,
    GasResult,
    MassBalance,
    MassBalanceSettings,
    ScreenResult,
    mass_balance,
)
from geoflux.core import air
from geoflux.core.arrays import in_quadrature
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Finding
from geoflux.core.repeats import SYSTEMATIC_TERMS
from geoflux.core.summary import Summarised
from geoflux.signals.airborne import points_of, wind_of
from geoflux.signals.flight import Flight

GAS = "co2"
MG_PER_UMOL = 1e-6 * GASES[GAS].molar_mass * 1e6
# The vertical term stands for all that lies below the lowest level, so nothing is filled in there.
BOX_SETTINGS = MassBalanceSettings(gases=(GAS,), fill="background", background="levels")
FOREST_TERM_LABELS = TERM_LABELS | {
    "sampling": "Sampling turbulent air",
    "displacement": "Displacement height",
    "stability": "Stability correction",
    "crosswind": "Gradient across the wind",
}
_SHARED_TERMS = (
    "analyser",
    "wind_calibration",
    "air_density",
)  # the same instruments give both parts
_SYSTEMATIC = (*SYSTEMATIC_TERMS, "displacement", "stability")
_NOT_FOR_A_FOREST = ("fill", "interpolation")
_FLIGHT_FINDINGS = ("light_wind", "turning_wind", "air_balance", "gaps", "wind_heading")


@dataclass(frozen=True, eq=False)
class BoxFlux(Summarised):
    """What leaves a box through its walls."""

    balance: MassBalance = field(repr=False)
    screen: ScreenResult = field(repr=False)

    @property
    def found(self) -> GasResult:
        """The mass balance of CO₂."""
        return self.screen.gases[GAS]

    @property
    def findings(self) -> list[Finding]:
        """Those about the flight itself; the rest are about a plume."""
        return [one for one in self.screen.quality.findings if one.code in _FLIGHT_FINDINGS]

    def summarise(self) -> BoxSummary:
        passes, kriged = self.found.passes, self.found.budget.horizontal
        terms = {
            name: value
            for name, value in self.found.uncertainty.terms.items()
            if name not in _NOT_FOR_A_FOREST
        }
        terms |= {"sampling": _sampling(self.found), "interpolation": abs(kriged - passes.rate)}
        terms["crosswind"] = _crosswind(
            self.screen, self.balance.settings.accuracy.wind_direction_deg
        )
        return BoxSummary(
            start=self.screen.start,
            end=self.screen.end,
            latitude=self.balance.plane.latitude,
            longitude=self.balance.plane.longitude,
            area_m2=self.screen.path.area,
            horizontal_kg_h=kriged,
            horizontal_by_level_kg_h=passes.rate,
            terms_kg_h=terms,
            findings=self.findings,
            assumptions=list(self.balance.assumptions),
        )


def box_flux(flight: Flight, settings: MassBalanceSettings = BOX_SETTINGS) -> BoxFlux:
    """What a closed box loses through its walls: E_H = M_R ∬ Δχ ρ U⊥ ds dz.

    Δχ is counted from each level's upwind air, and nothing is filled in below the lowest level.

    References
    ----------
    Sun et al., preprint, section 3.2.1.
    """
    return as_box(mass_balance(flight, settings))


def as_box(balance: MassBalance) -> BoxFlux:
    """The one closed box of a mass balance."""
    closed = [screen for screen in balance.screens if screen.path.closed]
    if len(closed) != 1:
        raise InputError(
            f"{balance.name}: it holds {len(closed)} closed boxes, and a forest's budget takes one at a time. "
            "Choose one with `start` and `end`."
        )
    return BoxFlux(balance, closed[0])


def _crosswind(screen: ScreenResult, error_deg: float) -> float:
    """What a gradient b across the wind carries in, if the wind's direction is off: A δ ∫ b ρ U dz."""
    samples = screen.samples
    places = points_of(samples) * np.exp(-1j * np.angle(wind_of(samples).mean()))
    levels = []
    for _, lap in samples.assign(x=places.real, y=places.imag).groupby("pass_index"):
        plane = np.column_stack([np.ones(len(lap)), lap["x"], lap["y"]])
        slope = np.linalg.lstsq(plane, lap[f"{GAS}_background_ppm"].to_numpy())[0][2]
        carried = slope * lap["air_density_kg_m3"].mean() * abs(wind_of(lap).mean())
        levels.append((lap["height_m"].median(), carried))
    heights, rates = np.transpose(sorted(levels))
    per_radian = screen.path.area * np.trapezoid(rates, heights) * air.kg_per_kg_per_ppm(GAS)
    return float(abs(per_radian) * np.radians(error_deg) * air.SECONDS_PER_HOUR)


def _sampling(found: GasResult) -> float:
    """From the scatter of the levels' line fluxes about a smooth profile, less the noise that is counted apart."""
    passes = found.passes
    if len(passes.line_rates) < 4:
        return abs(passes.rate) / 2
    degree = 2 if len(passes.line_rates) > 5 else 1
    logs = np.log(np.maximum(passes.heights, 1))
    scatter = passes.line_rates - np.polynomial.Polynomial.fit(logs, passes.line_rates, degree)(
        logs
    )
    variance = scatter @ scatter / (len(scatter) - degree - 1) * (passes.depths @ passes.depths)
    return float(np.sqrt(max(variance - found.uncertainty.terms["background"] ** 2, 0)))


@dataclass(frozen=True)
class ForestBudget:
    """A box's net exchange, E = E_H + A·F, in kg/h of CO₂. Terms are standard uncertainties.

    Parameters
    ----------
    horizontal_kg_h
        E_H, from the box.
    flux_umol_m2_s
        F, from a profile.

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
        """A·F."""
        return self.flux_umol_m2_s * self._kg_h_per_flux

    @property
    def net_kg_h(self) -> float:
        """E. Uptake is negative."""
        return self.horizontal_kg_h + self.vertical_kg_h

    @property
    def ratio(self) -> float:
        """Horizontal over vertical."""
        return self.horizontal_kg_h / self.vertical_kg_h if self.vertical_kg_h else np.nan

    def per_area(self, rate_kg_h: float) -> float:
        """In mg/(m² s)."""
        return rate_kg_h * 1e6 / air.SECONDS_PER_HOUR / self.area_m2

    @property
    def terms_kg_h(self) -> dict[str, float]:
        """Those of both parts. One instrument's errors add, and the others add in quadrature."""
        terms = dict(self.box_terms_kg_h)
        for name, value in self.profile_terms_umol_m2_s.items():
            parts = terms.get(name, 0.0), value * self._kg_h_per_flux
            terms[name] = sum(parts) if name in _SHARED_TERMS else in_quadrature(*parts)
        return terms

    @property
    def half_width_kg_h(self) -> float:
        """Of the 95 % interval."""
        return 1.96 * in_quadrature(*self.terms_kg_h.values())

    @property
    def systematic_kg_h(self) -> float:
        """The standard uncertainty that more flights over this forest would not shrink."""
        return in_quadrature(*(self.terms_kg_h.get(name, 0.0) for name in _SYSTEMATIC))
