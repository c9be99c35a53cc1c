"""Landfill methane by the IPCC's first-order decay model."""

from functools import partial

import numpy as np

from geoflux.analyses.inventory.method import waste
from geoflux.analyses.inventory.method.verdict import Interval
from geoflux.analyses.inventory.method.waste import Ranged, WasteType
from geoflux.analyses.inventory.result import DecayCurve
from geoflux.analyses.inventory.settings import Landfill
from geoflux.analyses.inventory.summary import LandfillYear
from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.core.repeats import Z_95

_METHANE_PER_CARBON = 16 / 12
# These are judgements.
_DRAWS, _YEARS_AHEAD, _LONGEST_DECAY_YEARS, _SMALLEST_LANDFILL_T = 4000, 25, 200, 1000


def carbon_stock(deposited: Array, rate_per_year: Array | float) -> Array:
    """Return the carbon left at each year's end: stock_T = deposited_T + stock_(T−1) · e^−k.

    This is equation 3.4 of IPCC 2006, Vol. 5. The decomposable carbon has the years along its first
    axis, and the decay rate k broadcasts against the others.
    """
    kept = np.exp(-np.asarray(rate_per_year))
    stock = np.array(deposited * np.ones_like(kept), dtype=float)
    for year in range(1, len(stock)):
        stock[year] += stock[year - 1] * kept
    return stock


def methane_generated(
    deposited: Array, rate_per_year: Array | float, methane_fraction: Array | float = 0.5
) -> Array:
    """Return the methane made in each year: generated_T = stock_(T−1) · (1 − e^−k) · F · 16/12.

    These are equations 3.5 and 3.6 of IPCC 2006, Vol. 5, with F methane's share of the landfill gas
    by volume. Waste begins to decay on the first of January after it is tipped.
    """
    stock = carbon_stock(deposited, rate_per_year)
    before = np.concatenate([np.zeros_like(stock[:1]), stock[:-1]])
    decomposed = before * -np.expm1(-np.asarray(rate_per_year))
    return np.asarray(decomposed * methane_fraction * _METHANE_PER_CARBON)


def collection_efficiency(recovered: float, emitted: float, oxidation: float) -> float:
    """Return the share of the methane that is collected: R / (R + E / (1 − OX)).

    This is equation 3.1 of IPCC 2006, Vol. 5, solved for the methane generated, so it needs no
    decay model. ``recovered`` and ``emitted`` are in one unit.
    """
    return recovered / (recovered + max(emitted, 0.0) / (1 - oxidation)) if recovered else 0.0


def landfill_methane(landfill: Landfill, year: int) -> DecayCurve:
    """Model the methane of each year: emitted_T = (generated_T − recovered_T) · (1 − OX).

    Each type of waste decays by itself, from deposited_T = W_T · DOC · DOC_f · MCF. The 95 % ranges
    come from drawing every parameter from its own range, once for all years.

    Parameters
    ----------
    year
        The year that is asked about, to which the landfill's ``recovered_t`` belongs.

    References
    ----------
    IPCC 2006, Vol. 5, equations 3.1 to 3.6.
    """
    first, last = landfill.history[0].year, landfill.history[-1].year
    if not first <= year <= last + _LONGEST_DECAY_YEARS:
        raise InputError(
            f"the waste history runs from {first} to {last}, so it says nothing of {year}."
        )
    years = np.arange(first, max(year, last) + _YEARS_AHEAD + 1)
    tonnes = np.zeros((len(years), 1))
    tonnes[: len(landfill.history), 0] = [row.waste_t for row in landfill.history]

    draw = partial(_draws, np.random.default_rng(0))
    reaching = tonnes * draw(Ranged.within(1, waste.TONNAGE_SHARE), most=2) * draw(_mcf(landfill))
    methane_fraction = draw(waste.METHANE_FRACTION)
    generated = np.zeros_like(reaching)
    for share, kind in _waste_types(landfill):
        rate = draw(waste.DECAY_RATES_PER_YEAR[kind.decays_like][landfill.climate])
        deposited = reaching * share * draw(kind.doc) * draw(kind.doc_f)
        generated += methane_generated(deposited, rate, methane_fraction)

    stated = _stated_recovery(landfill, year)
    recovered = _recovery(years, generated[:, 0], stated)
    metered = recovered[:, None] * draw(Ranged.within(1, waste.RECOVERY_SHARE), most=2)
    oxidation = _oxidation(landfill)
    escaping = 1 - draw(Ranged.within(oxidation, waste.OXIDATION_SHARE))
    emitted = np.maximum(generated - metered, 0) * escaping
    rows = tuple(
        LandfillYear(
            year=int(years[i]),
            waste_t=float(tonnes[i, 0]),
            generated_t=float(generated[i, 0]),
            generated_interval_95_t=_interval(generated[i]),
            recovered_t=float(recovered[i]),
            emitted_t=float(emitted[i, 0]),
            interval_95_t=_interval(emitted[i]),
        )
        for i in range(len(years))
    )
    return DecayCurve(year, rows, oxidation, tuple(_notes(landfill, year, stated)))


def _draws(random: np.random.Generator, parameter: Ranged, most: float = 1.0) -> Array:
    """Return the central value, followed by draws that are normal on either side of it."""
    steps = np.concatenate([[0], random.standard_normal(_DRAWS) / Z_95])
    side = np.where(steps < 0, parameter.value - parameter.low, parameter.high - parameter.value)
    return np.asarray(np.clip(parameter.value + steps * side, 0, most))


def _interval(draws: Array) -> Interval:
    low, high = np.quantile(draws[1:], [0.025, 0.975])
    return float(min(low, draws[0])), float(max(high, draws[0]))


def _waste_types(landfill: Landfill) -> list[tuple[float, WasteType]]:
    if landfill.composition is not None:
        return [(share, waste.WASTE_TYPES[name]) for name, share in landfill.composition if share]
    if landfill.doc is None:
        return [(1.0, waste.BULK)]
    return [(1.0, waste.BULK._replace(doc=Ranged.within(landfill.doc, waste.STATED_DOC_SHARE)))]


def _mcf(landfill: Landfill) -> Ranged:
    if landfill.mcf is None:
        return waste.METHANE_CORRECTION[landfill.management]
    return Ranged.within(landfill.mcf, waste.STATED_MCF_SHARE)


def _oxidation(landfill: Landfill) -> float:
    return waste.OXIDATION[landfill.cover] if landfill.oxidation is None else landfill.oxidation


def _stated_recovery(landfill: Landfill, year: int) -> dict[int, float]:
    stated = {row.year: row.recovered_t for row in landfill.history if row.recovered_t is not None}
    if landfill.recovered_t is not None:
        stated[year] = landfill.recovered_t
    return stated


def _recovery(years: Array, generated: Array, stated: dict[int, float]) -> Array:
    """Return each year's recovery. One with no figure keeps the share of the last that has one."""
    recovered, share = np.zeros(len(years)), 0.0
    for index, (year, made) in enumerate(zip(years.tolist(), generated.tolist(), strict=True)):
        if stated.get(year, 0) > made:
            raise InputError(
                f"more methane is recovered in {year} ({stated[year]:,.0f} t) than the model "
                f"generates ({made:,.0f} t). Check that `recovered_t` is tonnes of methane, not of "
                "landfill gas. If it is, the history lacks waste, or the waste holds more carbon."
            )
        if year in stated:
            share = stated[year] / made if made else 0.0
        recovered[index] = stated.get(year, share * made)
    return recovered


def _notes(landfill: Landfill, year: int, stated: dict[int, float]) -> Notes:
    first, last, notes = landfill.history[0].year, landfill.history[-1].year, Notes()
    notes.add("history_is_whole", f"The landfill took no waste before {first} or after {last}.")
    if year > last + 1:  # waste makes no methane in the year in which it is tipped
        said = f"The history ends in {last}. If tipping went on, the figure for {year} is too low."
        notes.warn("history_ends_early", said, "Add the later years, with 0 if nothing was tipped.")
    if max(row.waste_t for row in landfill.history) < _SMALLEST_LANDFILL_T:
        notes.warn(
            "little_waste",
            f"No year has {_SMALLEST_LANDFILL_T:,} t of waste, which is very little for a landfill.",
            "Check that the figures are tonnes, and that no point marks thousands.",
        )
    if landfill.composition is not None:
        inert = _percent(1 - sum(share for _, share in landfill.composition))
        said = f"The composition holds for all years, and its other {inert} is inert."
        notes.add("fixed_composition", said)
    elif landfill.doc is None:
        carbon = _percent(waste.BULK.doc.value)
        said = f"The waste is mixed municipal waste, {carbon} of it degradable carbon."
        notes.add("bulk_waste", said, "Its `composition` or `doc` would replace this guess.")
    if landfill.mcf is None:
        kind, mcf = landfill.management.replace("-", ", "), _mcf(landfill).value
        said = f"The site counts as {kind}, with a methane correction factor of {mcf:g}."
        notes.add("default_mcf", said)
    oxidised = _percent(_oxidation(landfill))
    notes.add("oxidation", f"The cover oxidises {oxidised} of the methane that reaches it.")
    earlier = [known for known in stated if known <= year]
    if not earlier:
        notes.add("no_recovery", f"No gas is recovered up to {year}.")
    elif year not in stated:
        said = f"In {year} the same share of the gas is recovered as in {max(earlier)}."
        notes.add("recovery_carried_forward", said)
    return notes


def _percent(share: float) -> str:
    return f"{100 * share:.0f}\u00a0%"
