"""A measured rate against Tier 1: emission = activity × factor."""

from collections.abc import Sequence

from geoflux.analyses.inventory.method.activity import Activity
from geoflux.analyses.inventory.method.factors import Factor, find_factor, library
from geoflux.analyses.inventory.method.gwp import DEFAULT_GWP, FossilMethane, warming_potential
from geoflux.analyses.inventory.method.verdict import Interval
from geoflux.analyses.inventory.result import Comparison, Term
from geoflux.core.air import SECONDS_PER_HOUR
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES


def compare(
    gas: str,
    rate_kg_h: float,
    activities: Sequence[tuple[str | Factor, str]],
    *,
    interval_95_kg_h: Interval | None = None,
    gwp: str = DEFAULT_GWP,
    fossil_methane: FossilMethane = "never",
) -> Comparison:
    """Set a measured rate against a Tier 1 inventory: ratio = measured / Σ activity × factor.

    Parameters
    ----------
    activities
        Pairs of a factor, or its id, and an amount such as "255.6 t/h".
    interval_95_kg_h
        The measured rate's 95 % range.
    gwp
        The warming potential of the CO₂-equivalent.
    fossil_methane
        When methane takes its fossil warming potential; "by-sector" goes by the factors.

    References
    ----------
    Han et al. (2024), AMT 17, 677, section 5.5.

    Examples
    --------
    >>> round(compare("co2", 110_000, [("coke-co2-2006", "255.6 t/h")]).ratio, 2)
    0.77
    """
    if not abs(rate_kg_h) < 1e15:
        raise InputError("the measured rate must be a number of kg/h.")
    if interval_95_kg_h and not interval_95_kg_h[0] <= rate_kg_h <= interval_95_kg_h[1]:
        raise InputError("the interval must run from below the rate to above it.")
    warming_potential(gas, gwp)
    terms = tuple(
        Term(find_factor(one, library()) if isinstance(one, str) else one, Activity.parse(amount))
        for one, amount in activities
    )
    return Comparison(gas.lower(), rate_kg_h, interval_95_kg_h, terms, gwp, fossil_methane)


def kg_h_per_flux(gas: str, activity: Activity) -> float:
    """Return the kg/h from an area A at 1 µmol/(m² s): 10⁻⁶ · M · A · 3600, for a molar mass M."""
    if activity.unit.dimension != "area":
        raise InputError(
            f"a flux per area needs an area such as \"1 ha\" to compare over, not '{activity.text}'."
        )
    square_metres = activity.amount * activity.unit.size * 1e4
    return 1e-6 * GASES[gas].molar_mass * SECONDS_PER_HOUR * square_metres
