"""The horizontal term of a forest's exchange: what leaves a box through its walls."""

import numpy as np

from geoflux.analyses.forest.result import GAS, BoxFlux
from geoflux.analyses.massbalance import GasResult, MassBalanceSettings, ScreenResult, mass_balance
from geoflux.core import air
from geoflux.core.errors import InputError
from geoflux.signals.airborne import points_of, wind_of
from geoflux.signals.flight import Flight

# The vertical term stands for all that lies below the lowest level, so nothing is filled in there.
BOX_SETTINGS = MassBalanceSettings(gases=(GAS,), fill="background", background="levels")
# These are judgements. A fit to the levels keeps at least two degrees of freedom, and with too few
# levels to show any scatter, the sampling error is a fixed share of the flux.
_LEVELS_FOR_LINE, _LEVELS_FOR_PARABOLA, _DEFAULT_SAMPLING_SHARE = 4, 6, 0.5


def box_flux(flight: Flight, settings: MassBalanceSettings = BOX_SETTINGS) -> BoxFlux:
    """Compute what a closed box loses through its walls: E_H = M_R ∬ Δχ ρ U⊥ ds dz.

    Δχ is counted from each level's upwind air, and nothing is filled in below the lowest level.

    References
    ----------
    Sun et al., preprint, section 3.2.1.
    """
    balance = mass_balance(flight, settings)
    closed = [screen for screen in balance.screens if screen.path.closed]
    if len(closed) != 1:
        raise InputError(
            f"{balance.name}: it holds {len(closed)} closed boxes, and a forest's budget takes one at a time. "
            "Choose one with `start` and `end`."
        )
    screen, co2 = closed[0], closed[0].gases[GAS]
    replaced = ("fill", "interpolation")
    terms = {name: size for name, size in co2.uncertainty.terms.items() if name not in replaced}
    terms["sampling"] = _sampling_error(co2)
    terms["interpolation"] = abs(co2.budget.horizontal - co2.passes.rate)
    terms["crosswind"] = _crosswind_error(screen, settings.accuracy.wind_direction_deg)
    # But for a gap in its record, a finding about a gas judges how well the wall caught a plume.
    # A forest has no plume, and the vertical term stands for what passes below the wall.
    findings = [
        one
        for one in screen.quality.for_gas(GAS).findings
        if one.gas is None or one.code == "gas_gap"
    ]
    return BoxFlux(balance, screen, terms, tuple(findings), tuple(balance.notes))


def _crosswind_error(screen: ScreenResult, error_deg: float) -> float:
    """Return what a gradient b across the wind carries in if the wind's direction is off: A δ ∫ b ρ U dz."""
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


def _sampling_error(co2: GasResult) -> float:
    """Estimate the error from the levels' scatter, less the noise that is counted apart."""
    passes, rates = co2.passes, co2.passes.line_rates
    if len(rates) < _LEVELS_FOR_LINE:
        return abs(passes.rate) * _DEFAULT_SAMPLING_SHARE
    degree = 2 if len(rates) >= _LEVELS_FOR_PARABOLA else 1
    logs = np.log(np.maximum(passes.heights, 1))
    scatter = rates - np.polynomial.Polynomial.fit(logs, rates, degree)(logs)
    variance = scatter @ scatter / (len(scatter) - degree - 1) * (passes.depths @ passes.depths)
    return float(np.sqrt(max(variance - co2.uncertainty.terms["background"] ** 2, 0)))
