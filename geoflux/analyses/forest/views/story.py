"""A forest's exchange in words."""

from collections.abc import Iterator

import altair as alt
import pandas as pd

from geoflux.analyses.forest.result import (
    MG_PER_UMOL,
    TIMES_OF_DAY,
    FlightSet,
    Forest,
    ForestExchange,
    GradientFlux,
)
from geoflux.analyses.forest.settings import Stability
from geoflux.analyses.forest.summary import GradientSummary
from geoflux.analyses.forest.views import charts
from geoflux.analyses.inventory import HOURS_PER_YEAR, comparison_sentence, edition_label
from geoflux.core.gases import GASES
from geoflux.core.quality import Quality
from geoflux.viz import charts as shared
from geoflux.viz import words
from geoflux.viz.cards import Card, present, present_flux
from geoflux.viz.colours import ORANGE, TEAL
from geoflux.viz.story import Panel, Story

_WHEN = {
    "morning": "in the morning",
    "noon": "around noon",
    "evening": "in the evening",
    "night": "at night",
}
_CORRECTIONS: dict[Stability, str] = {"businger-dyer": "Businger-Dyer", "sun": "Sun's factor"}
_SIGNIFICANCE = 0.05  # the conventional level
_BOX_CAPTION = "The ratio is walls to vertical. The net is also given for each m², with its range."
_FACTOR_CAVEATS = (
    "Take this as a rough check. The flights are snapshots, mostly by day, and scaling them to a year ignores "
    "the nights, so it overstates uptake; the tower's mean covers all its hours, with no gaps filled. "
    "A growth factor counts wood above the ground only, and holds only for its own kind of forest."
)


def by_time_of_day(exchange: ForestExchange) -> dict[str, pd.DataFrame]:
    """Group the boxes that enter the mean by their time of day, in the day's order."""
    groups = dict(list(exchange.usable.groupby("time_of_day")))
    return {name: groups[name] for name in TIMES_OF_DAY if name in groups}


def profiles_by_time_of_day(exchange: ForestExchange) -> dict[str, pd.DataFrame]:
    """Group the profiles likewise, since a mean over day and evening would stand for neither."""
    profiles = exchange.profiles
    usable = profiles[[exchange.qualities[name].verdict != "unusable" for name in profiles["id"]]]
    groups = dict(list((usable if len(usable) else profiles).groupby("time_of_day")))
    return {name: groups[name] for name in TIMES_OF_DAY if name in groups}


def _profiles_sentence(exchange: ForestExchange) -> str:
    groups = profiles_by_time_of_day(exchange)
    fluxes = {name: exchange.vertical(rows)[0] for name, rows in groups.items()}
    least, most = min(fluxes, key=fluxes.__getitem__), max(fluxes, key=fluxes.__getitem__)
    ways = [("down into", least)] * (fluxes[least] < 0) + [("up from", most)] * (fluxes[most] >= 0)
    said = [
        f"{way} {what} at about {words.number(abs(fluxes[when]), 2)}{unit} {_WHEN[when]}"
        for (way, when), what, unit in zip(
            ways, ("the forest", "it"), (f" {words.FLUX_UNIT}", ""), strict=False
        )
    ]
    return f"The profiles show CO₂ passing {', and '.join(said)}."


def forest_sentence(exchange: ForestExchange) -> str:
    if exchange.quality.verdict == "unusable":
        return "These flights cannot give the forest's exchange."
    nets = {name: exchange.net(boxes)[0] for name, boxes in by_time_of_day(exchange).items()}
    if not nets:
        return _profiles_sentence(exchange)
    least, most = min(nets, key=nets.__getitem__), max(nets, key=nets.__getitem__)
    parts = []
    if nets[least] < 0:
        parts.append(("takes up", least))
    if nets[most] >= 0:
        parts.append(("gives off", most))
    units = (" mg of CO₂ per m² a second", " mg")
    said = [
        f"{verb} about {words.number(abs(nets[when]), 2)}{unit} {_WHEN[when]}"
        for (verb, when), unit in zip(parts, units, strict=False)
    ]
    return f"The forest {', and '.join(said)}."


def forest_detail(exchange: ForestExchange) -> str:
    boxes = words.counted(len(exchange.boxes), "box")
    profiles = words.counted(len(exchange.profiles), "profile")
    days = words.period(exchange.profiles["time"].tolist())
    return f"From {boxes} and {profiles}, flown {days}. Uptake is negative."


def net_card(exchange: ForestExchange, time_of_day: str, label: str = "Net,") -> Card:
    boxes = by_time_of_day(exchange)[time_of_day]
    net = exchange.net(boxes)
    return present(
        f"{label} {_WHEN[time_of_day]}",
        words.Figure.of(*net, words.MASS_FLUX_UNIT),
        exchange.quality_of(boxes),
        boxes["start"].tolist(),
        lines=(f"{words.per_hectare(net[0] / MG_PER_UMOL)}, if it held all year",),
    )


def profiles_card(exchange: ForestExchange, time_of_day: str) -> Card:
    """Present the profiles' mean flux at one time of day, which is the answer where no box was flown."""
    rows = profiles_by_time_of_day(exchange)[time_of_day]
    label, quality = f"Vertical CO₂ flux {_WHEN[time_of_day]}", exchange.quality_of(rows)
    return present_flux(label, exchange.vertical(rows), "co2", quality, rows["time"].tolist())


def gradient_card(summary: GradientSummary) -> Card:
    flux = summary.flux_umol_m2_s, *summary.interval_95_umol_m2_s
    label = f"Vertical {GASES[summary.gas].formula} flux"
    return present_flux(label, flux, summary.gas, summary.quality.restored(), summary.times())


def gradient_story(profile: GradientFlux) -> Story:
    answer = (
        f"{words.gas_label(profile.gas)} at {profile.estimate.height_m:g} m. Uptake is negative."
    )
    return Story(
        answer,
        f"{_stability_sentence(profile)} {_turbulence_sentence(profile)}",
        [gradient_card(profile.summarise())],
        [[Panel("By height", charts.levels_table, (profile,))]],
        profile.assumptions,
        profile.quality.findings,
    )


def _turbulence_sentence(profile: GradientFlux) -> str:
    friction, richardson = profile.estimate.friction_velocity_m_s, profile.estimate.richardson
    return f"u* is {friction:.2f} m/s, and the Richardson number {richardson:z.3f}."


def _stability_sentence(profile: GradientFlux) -> str:
    """Give the flux under each stability correction."""
    said = [
        f"{_CORRECTIONS[name]} has no answer"
        if flux is None
        else f"{_CORRECTIONS[name]} gives {words.number(flux)}"
        for name, flux in profile.by_stability_umol_m2_s.items()
    ]
    return f"At {profile.estimate.height_m:g} m, {' and '.join(said)}."


def factor_chart(forest: Forest) -> alt.LayerChart:
    yearly = {
        f"{name}, scaled to a year": one.measured_kg_h for name, one in forest.comparisons.items()
    }
    any_one = next(iter(forest.comparisons.values()))
    yearly[edition_label(any_one.terms[0].factor.edition)] = any_one.inventory_kg_h
    tonnes = {name: rate * HOURS_PER_YEAR / 1000 for name, rate in yearly.items()}
    colours = [TEAL] * len(forest.comparisons) + [ORANGE]
    labels = [words.number(value, 2) for value in tonnes.values()]
    return shared.bars(tonnes, "t of CO₂ per hectare a year", labels, colours)


def _factor_panel(forest: Forest) -> Iterator[Panel]:
    if forest.comparisons:
        source, one = list(forest.comparisons.items())[-1]
        factor = one.terms[0].factor
        sentence = comparison_sentence(one, factor.edition, f"The {source.lower()}'s exchange")
        caption = f"{sentence} The factor is for: {factor.name or factor.id}. {_FACTOR_CAVEATS}"
        yield Panel("Against the IPCC factor", factor_chart, (forest,), caption)


def _tower_panel(exchange: ForestExchange) -> Iterator[Panel]:
    if exchange.profiles["tower_flux_umol_m2_s"].count():
        caption = "On the dashed line the two agree."
        if fit := exchange.regressions["flux"].get("all"):
            caption = f"Over {fit.count} profiles the slope is {fit.slope:.2f} and r is {fit.r:.2f}. {caption}"
        if exchange.profiles["weak_turbulence"].any():
            caption += " Crosses mark weak turbulence."
        yield Panel("The drone against the tower", charts.against_tower, (exchange,), caption)


def _anova_sentence(exchange: ForestExchange, key: str, what: str) -> str:
    if (found := exchange.anova[key]) is None:
        return ""
    verdict = "differ" if found.p < _SIGNIFICANCE else "do not differ"
    return f"The {what} {verdict} by more than their scatter (ANOVA, F = {found.f:.2g}, {words.p_value(found.p)})."


def _flight_set_rows(exchange: ForestExchange, flight_set: FlightSet) -> Iterator[list[Panel]]:
    profile = flight_set.profile
    gas = f"{flight_set.title}. The flux is taken at the dashed line."
    wind = _turbulence_sentence(profile)
    flux = f"With its 95 % range. {_stability_sentence(profile)}"
    yield [
        Panel("CO₂ on the way up", charts.measured_profile, (profile, "gas_ppm"), gas),
        Panel("Wind on the way up", charts.measured_profile, (profile, "wind_speed_m_s"), wind),
        Panel("The vertical flux", charts.flux_profile, (profile,), flux),
    ]
    if flight_set.boxes:
        values = exchange, flight_set.id
        yield [Panel("The budget of each box", charts.budget_table, values, _BOX_CAPTION)]


def forest_story(forest: Forest, flight_set: FlightSet) -> Story:
    exchange, overall, sizes, tables = forest.exchange, [], [], []
    if len(exchange.boxes):
        caption = _anova_sentence(exchange, "season", "seasons")
        overall = [Panel("By season and time of day", charts.pattern_chart, (exchange,), caption)]
    overall += _tower_panel(exchange)
    if len(exchange.compared):
        caption = f"Only boxes flown within {exchange.settings.together_min:g} min of each other are compared. "
        caption += _anova_sentence(exchange, "box_size", "sizes")
        sizes = [Panel("Does the box's size matter?", charts.sizes_chart, (exchange,), caption)]
    for box in list(flight_set.boxes)[-1:]:
        sizes += [Panel("How sure is one box?", charts.terms_chart, (exchange, box), f"For {box}.")]
    factor = list(_factor_panel(forest))
    if exchange.regressions["flux"]:
        caption = "Reduced major axis, with 95 % ranges where there are six flights or more."
        tables = [
            [Panel("Regressions on the tower", charts.regression_table, (exchange,), caption)]
        ]
    if len(exchange.boxes) > len(flight_set.boxes):
        tables.append([Panel("Every box", charts.budget_table, (exchange,), _BOX_CAPTION)])
    assumptions = [*exchange.assumptions, *flight_set.profile.assumptions, words.SNAPSHOT_CAVEAT]
    shown = (exchange.qualities[name].findings for name in (flight_set.id, *flight_set.boxes))
    return Story(
        forest_sentence(exchange),
        forest_detail(exchange),
        [net_card(exchange, name) for name in by_time_of_day(exchange)]
        or [profiles_card(exchange, name) for name in profiles_by_time_of_day(exchange)],
        [*_flight_set_rows(exchange, flight_set), overall, sizes, factor, *tables],
        list(dict.fromkeys(assumptions)),
        Quality.of(exchange.quality.findings, *shown).findings,
        [*overall, *factor],
    )
