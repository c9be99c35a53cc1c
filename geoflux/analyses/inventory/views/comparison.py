"""Measured against inventory, in words: the verdicts, their reasons and the figures."""

import math
from collections.abc import Sequence
from dataclasses import replace

from geoflux.analyses.inventory.measurements import Basis, MeasurementSeries
from geoflux.analyses.inventory.method.gwp import gwp_label
from geoflux.analyses.inventory.method.verdict import Doubt, Judgement
from geoflux.analyses.inventory.method.waste import Ranged
from geoflux.analyses.inventory.result import KG_H_PER_T_YEAR, Comparison, GasAccount
from geoflux.core.gases import GASES
from geoflux.core.quality import Finding, Quality
from geoflux.viz import words
from geoflux.viz.cards import Card, main_reason, present

BASIS_LABELS: dict[Basis, str] = {
    "flights": "Latest round",
    "map": "Latest round",
    "sensors": "Latest round",
    "years": "Tower, whole years",
    "tower": "Tower, scaled to a year",
    "boxes": "Drone, scaled to a year",
    "nights": "Nights, scaled to a year",
}
_DOUBTS: dict[Doubt, str] = {
    "no-range": "The measurement has no range, so the difference cannot be tested.",
    "unusable": "No measurement is usable. Mend what its page names, or measure again.",
    "nights": "Nights leave out the uptake by day, so they cannot test a yearly default.",
    "daytime": "Flights miss most of the night's release, so they cannot test a yearly default.",
    "part-year": "Only a whole year, with its gaps filled, can test a yearly default.",
}


# These judgements say from which ratio a gap is a multiple, none at all, or close to what is allowed.
_MULTIPLE_RATIO, _SAME_SHARE, _CLOSE_SHARE = 1.95, 0.025, 0.1


def unit_of(account: GasAccount) -> words.RateUnit:
    """Choose a rate's unit for a site, and a mass per hectare a year for land."""
    if account.hectares is None:
        return words.RateUnit.fitting(*account.measured_kg_h[:2])
    tonnes = 1 / KG_H_PER_T_YEAR / account.hectares
    if max(map(abs, account.measured_kg_h)) * tonnes < 1:
        return words.RateUnit("kg/ha a year", 1000 * tonnes)
    return words.RateUnit("t/ha a year", tonnes)


def figure_in(unit: words.RateUnit, rate: Ranged) -> words.Figure:
    return words.Figure.of(*rate.times(unit.per_kg_h), unit.symbol)


def edition_label(edition: str) -> str:
    return f"IPCC {edition}" if edition else "Inventory"


def inventory_label(comparison: Comparison, edition: str) -> str:
    if comparison.landfill_kg_h and not comparison.terms:
        return "IPCC landfill model"
    return edition_label(edition)


def _default(comparison: Comparison, edition: str) -> str:
    if comparison.landfill_kg_h and not comparison.terms:
        return "the IPCC's landfill model"
    return f"the {edition} default" if edition else "the inventory figure"


def _size(comparison: Comparison, edition: str) -> str:
    ratio, default = comparison.ratio, _default(comparison, edition)
    if ratio <= 0:
        return f"has the opposite sign to {default}"
    if ratio >= _MULTIPLE_RATIO:
        return f"is about {words.number(ratio, 2)} times {default}"
    if abs(ratio - 1) < _SAME_SHARE:
        return f"is the same as {default}"
    return f"is about {words.percent(abs(ratio - 1))} {'above' if ratio > 1 else 'below'} {default}"


def _subject(comparison: Comparison) -> str:
    name = GASES[comparison.gas].name
    return f"{name} uptake" if comparison.inventory_kg_h < 0 else name


def comparison_sentence(comparison: Comparison, edition: str, name: str = "") -> str:
    """State the size of the difference, and the verdict on it. ``name`` replaces the gas's."""
    name = name or GASES[comparison.gas].name.capitalize()
    if comparison.judgement.doubt == "unusable":
        return f"{name} has no usable measurement to set against {_default(comparison, edition)}."
    verdict = words.AGREEMENT_WORDS[comparison.judgement.verdict].lower()
    return f"{name} {_size(comparison, edition)}. Verdict: {verdict}."


def shown_verdict(judged: Judgement) -> str:
    """Return the agreement, which an unusable measurement does not get."""
    return "unusable" if judged.doubt == "unusable" else judged.verdict


def main_reasons(inventory: Quality, measurement: Quality, label: str = "Inventory") -> str:
    """Give the main reason of each side that has one. The shorter comes first, as a page may cut."""
    sides = ((label, main_reason(inventory)), ("Measurement", main_reason(measurement)))
    return " ".join(f"{side}: {said}" for side, said in sides if said)


def cautions_of(comparison: Comparison) -> str:
    label = inventory_label(comparison, "")
    return main_reasons(comparison.inventory_quality, comparison.measurement_quality, label)


def against_allowance(judged: Judgement) -> str:
    size = "more than" if abs(judged.gap) > judged.allowed else "within"
    close = math.isclose(abs(judged.gap), judged.allowed, rel_tol=_CLOSE_SHARE)
    return f"only just {size}" if close else size


def explanation(comparison: Comparison, unit: words.RateUnit) -> str:
    judged = comparison.judgement
    gap, allowed = unit.text(abs(judged.gap), 2), unit.text(judged.allowed, 2)
    if gap == allowed:
        gap, allowed = unit.text(abs(judged.gap), 4), unit.text(judged.allowed, 4)
    if judged.doubt == "wide-measurement":
        return (
            f"The measurement's range is so wide that a gap of {allowed} could be chance, and the "
            f"gap is {gap}. More measurements would narrow it."
        )
    if judged.doubt == "wide-inventory":
        return (
            f"The inventory's own range is so wide that it allows a gap of {allowed}, and the gap "
            f"is {gap}. The measurement is the better figure for this site."
        )
    if judged.doubt:
        return _DOUBTS[judged.doubt]
    size = against_allowance(judged)
    if comparison.inventory_range_kg_h is None:
        return (
            f"The gap of {gap} is {size} the {allowed} that the measurement's uncertainty allows. "
            "The factor has no known range."
        )
    return f"The gap of {gap} is {size} the {allowed} that both uncertainties allow."


def verdict_card(account: GasAccount) -> Card | None:
    if not account.editions:
        return None
    edition, comparison = account.editions[-1]
    judged = comparison.judgement
    said = f"The measured {_subject(comparison)} {_size(comparison, edition)}."
    return Card(
        words.gas_label(account.gas),
        note=" ".join(filter(None, [explanation(comparison, unit_of(account)), _year(account)])),
        verdict=shown_verdict(judged),
        lines=(said if account.series.is_usable else comparison_sentence(comparison, edition),),
        reason=cautions_of(comparison),
    )


def _year(account: GasAccount) -> str:
    """Say that the verdict is the latest round's, and what the year's total would get."""
    if (year := account.series.year) is None or (judged := account.year_judgement) is None:
        return ""
    verdict = words.AGREEMENT_WORDS[judged.verdict].lower()
    return (
        f"This verdict is on the latest round, {words.period(account.series.times)}. The total of "
        f"{year.year} would get “{verdict}”."
    )


def verdict_text(card: Card) -> str:
    """Write a verdict's card as running text."""
    return " ".join(filter(None, [f"{card.badge}.", *card.lines, card.reason, card.note]))


def answer(accounts: Sequence[GasAccount]) -> str:
    """Give one plain verdict for each gas."""
    sentences = []
    for account in accounts:
        if (comparison := account.latest) is None:
            continue
        name, verdict = _subject(comparison), comparison.judgement.verdict
        if not account.series.is_usable:
            sentences.append(f"For {name}, no measurement is usable.")
        elif verdict == "uncertain":
            sentences.append(f"For {name}, it is too uncertain to say whether the inventory holds.")
        else:
            link = "consistent with" if verdict == "consistent" else f"{verdict} than"
            sentences.append(f"{name.capitalize()} is {link} the inventory.")
    if any(one.latest and one.latest.quality.verdict == "caution" for one in accounts):
        sentences.append("Use this with caution.")
    return " ".join(sentences) or "Say what the site does, to set these figures against the IPCC's."


def measured_sentence(accounts: Sequence[GasAccount]) -> str:
    usable, sentences = [one for one in accounts if one.series.is_usable], []
    if not usable:
        return "No measurement is usable, so the site's emission is not known."
    figures = [(one, figure_in(unit_of(one), one.measured_kg_h)) for one in usable]
    for verb, sign in (("emits", 1), ("takes up", -1)):
        amounts = [
            f"{figure.value.lstrip('−')} {figure.unit} of {GASES[one.gas].name}"
            for one, figure in figures
            if math.copysign(1, one.measured_kg_h.value) == sign
        ]
        if amounts:
            sentences.append(f"{verb} about {words.listed(amounts)}")
    when = ""
    if periods := {one.series.period for one in usable if one.series.period}:
        if len(periods) > 1:  # a gas that the latest round lacks is of an earlier one
            return measured_sentence([one for one in usable if one.series.period == max(periods)])
        when = f" ({words.period(periods.pop())})"
    return f"The site {', and '.join(sentences)}{when}."


def basis_sentence(accounts: Sequence[GasAccount]) -> str:
    by_basis = {account.series.basis: account.series for account in reversed(accounts)}
    return " ".join(map(_basis, by_basis.values()))


def _basis(series: MeasurementSeries) -> str:
    count = series.count
    if series.basis == "years":
        return f"From {words.counted(count, 'whole year')} of tower records, by the hectare."
    if series.by_hectare:
        origins = {
            "tower": "the mean of the tower's records",
            "boxes": f"{words.counted(count, 'box')} flown over the forest",
            "nights": words.counted(count, "night"),
        }
        return f"From {origins[series.basis]}. {words.SNAPSHOT_CAVEAT}"
    named = {"map": "the emission map", "sensors": "fixed sensors"}
    origin = named.get(series.basis) or words.counted(count, "flight")
    span = "part of a year" if series.basis == "sensors" else "a snapshot"
    latest = " of the latest round" * (len(series.history) > len(series.measurements))
    return (
        f"From {origin}{latest}, {words.period(series.times)}. That is {span}; IPCC defaults "
        "describe a typical site over a year."
    )


def account_cards(accounts: Sequence[GasAccount]) -> list[Card]:
    cards = [measured_card(account) for account in accounts]
    return [*cards, *filter(None, [year_card(accounts[0]), _warming_card(accounts)])]


def year_card(account: GasAccount) -> Card | None:
    """Present the year's total as a mean rate, which can be set beside the latest round's."""
    if (year := account.series.year) is None:
        return None
    label = f"{GASES[account.gas].formula}, mean of {year.year}"
    note = f"{words.number(year.tonnes.value, 2)} t, from {words.counted(year.rounds, 'round')}"
    return present(label, figure_in(unit_of(account), year.kg_h), year.quality, note=note)


def measured_card(account: GasAccount) -> Card:
    series, lines = account.series, []
    if series.by_hectare and series.basis != "years":
        flux = series.mean.value / KG_H_PER_T_YEAR / words.tonnes_per_hectare_year(1, account.gas)
        lines.append(f"if {words.number(flux, 2)} {words.FLUX_UNIT} held all year")
    label = f"Measured {GASES[account.gas].formula}"
    figure = figure_in(unit_of(account), account.measured_kg_h)
    return present(label, figure, series.quality, series.times, lines=tuple(lines))


def _warming_card(accounts: Sequence[GasAccount]) -> Card | None:
    """Present the gases' sum, with ranges added end to end, as one wind or tower measures all."""
    by_hectare = accounts[0].series.by_hectare
    counted = [
        one for one in accounts if one.series.by_hectare == by_hectare and one.warming_potential
    ]
    if all(one.gas == "co2" for one in counted):
        return None
    each = [
        one.measured_kg_h.times((one.warming_potential or 0) / (one.hectares or 1))
        for one in counted
    ]
    total = Ranged(*map(sum, zip(*each, strict=True))).times(1 / KG_H_PER_T_YEAR)
    scale, unit = (1e-3, "kt a year") if abs(total.value) >= 10_000 else (1, "t a year")
    figure = figure_in(words.RateUnit("t/ha a year" if by_hectare else unit, scale), total)
    held = "If the rates hold. " if any(one.series.basis != "years" for one in counted) else ""
    metric = gwp_label(accounts[0].inventory.gwp)
    for one in counted:
        if one.fossil_share:
            metric += f"; fossil methane × {words.number(one.warming_potential or 0)}"
    quality = Quality.of(*(one.series.quality.findings for one in counted))
    # Its reasons are those of the gases' own cards, which stand beside it.
    return replace(present("CO₂-equivalent", figure, quality, note=held + metric), reason="")


def account_notes(accounts: Sequence[GasAccount]) -> list[str]:
    return list(dict.fromkeys(text for account in accounts for text in account.assumptions))


def account_cautions(accounts: Sequence[GasAccount]) -> tuple[Finding, ...]:
    return Quality.of(*(account.quality.findings for account in accounts)).reasons


def credits(account: GasAccount) -> list[str]:
    """List the credits of all estimates, if this gas has any, since one may serve several."""
    estimates = account.inventory.estimates if account.estimates else ()
    return list(dict.fromkeys(one.credit for one in estimates if one.credit))


def no_comparison(account: GasAccount) -> str:
    if account.lacks_area:
        return (
            "This flux is by the hectare, so it needs an activity that is an area, such as 40 ha."
        )
    return f"No activity has a factor for {GASES[account.gas].name} yet."
