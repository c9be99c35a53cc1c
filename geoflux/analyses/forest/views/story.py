"""A forest's exchange in words."""

from collections.abc import Iterator
from dataclasses import replace

import altair as alt

from geoflux.analyses.forest.gathering import FlightSet, Forest
from geoflux.analyses.forest.method.budget import MG_PER_UMOL
from geoflux.analyses.forest.method.exchange import TIMES_OF_DAY, ForestExchange
from geoflux.analyses.forest.result import GradientFlux
from geoflux.analyses.forest.settings import Stability
from geoflux.analyses.forest.views import charts
from geoflux.analyses.inventory import HOURS_PER_YEAR, comparison_sentence, edition_label
from geoflux.core.quality import VERDICTS
from geoflux.viz import charts as shared
from geoflux.viz import words
from geoflux.viz.cards import Card
from geoflux.viz.colours import ORANGE, TEAL
from geoflux.viz.story import Panel, Story

_WHEN = {
    "morning": "in the morning",
    "noon": "around noon",
    "evening": "in the evening",
    "night": "at night",
}
_CORRECTIONS: dict[Stability, str] = {"businger-dyer": "Businger-Dyer", "sun": "Sun's factor"}
_BOX_CAPTION = "The ratio is walls to vertical. The net is also given for each m², with its range."
_FACTOR_CAVEATS = (
    "Take this as a rough check. The flights are snapshots, mostly by day, and scaling them to a year ignores "
    "the nights, so it overstates uptake; the tower's mean covers all its hours, with no gaps filled. "
    "A growth factor counts wood above the ground only, and holds only for its own kind of forest."
)


def _by_time(exchange: ForestExchange) -> dict[str, tuple[float, float, float]]:
    groups = dict(list(exchange.usable.groupby("time_of_day")))
    return {name: exchange.net(groups[name]) for name in TIMES_OF_DAY if name in groups}


def forest_sentence(exchange: ForestExchange) -> str:
    nets = {name: net for name, (net, _, _) in _by_time(exchange).items()}
    if not nets:
        flux = exchange.profiles["flux_umol_m2_s"].mean()
        way = "down into" if flux < 0 else "up from"
        return f"The profiles show CO₂ passing {way} the forest at about {words.flux(abs(flux))}."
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
    first, last = exchange.profiles["time"].iloc[[0, -1]]
    days = (
        f"on {words.day(first)}"
        if first.date() == last.date()
        else f"from {words.day(first)} to {words.day(last)}"
    )
    return (
        f"From {words.counted(len(exchange.boxes), 'box')} and "
        f"{words.counted(len(exchange.profiles), 'profile')}, flown {days}. Uptake is negative."
    )


def forest_cards(exchange: ForestExchange) -> list[Card]:
    cards = []
    for name, net in _by_time(exchange).items():
        verdicts = exchange.usable.loc[exchange.usable["time_of_day"] == name, "verdict"]
        worst = max(verdicts, key=VERDICTS.index)
        card = Card.of_figure(
            f"Net, {_WHEN[name]}", words.Figure.of(*net, words.MASS_FLUX_UNIT), worst
        )
        yearly = f"{words.per_hectare(net[0] / MG_PER_UMOL)}, if it held all year"
        cards.append(replace(card, lines=(yearly,)))
    return cards


def stability_sentence(profile: GradientFlux) -> str:
    """The flux under each stability correction."""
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
    return shared.bars(
        tonnes,
        "t of CO₂ per hectare a year",
        [words.number(t, 2) for t in tonnes.values()],
        colours,
    )


def _factor_panel(forest: Forest) -> Iterator[Panel]:
    if forest.comparisons:
        source, one = list(forest.comparisons.items())[-1]
        factor = one.terms[0].factor
        sentence = comparison_sentence(one, factor.edition).removeprefix("Carbon dioxide")
        caption = (
            f"The {source.lower()}'s exchange{sentence} The factor is for: "
            f"{factor.name or factor.id}. {_FACTOR_CAVEATS}"
        )
        yield Panel("Against the IPCC factor", factor_chart, (forest,), caption)


def _tower_panel(exchange: ForestExchange) -> Iterator[Panel]:
    if exchange.profiles["tower_flux_umol_m2_s"].count():
        fit = exchange.regressions["flux"].get("all")
        caption = (
            f"Over {fit.count} profiles the slope is {fit.slope:.2f} and r is {fit.r:.2f}. "
            if fit
            else ""
        )
        caption += "On the dashed line the two agree."
        if exchange.profiles["weak_turbulence"].any():
            caption += " Crosses mark weak turbulence."
        yield Panel("The drone against the tower", charts.against_tower, (exchange,), caption)


def _anova_sentence(exchange: ForestExchange, key: str, what: str) -> str:
    if (found := exchange.anova[key]) is None:
        return ""
    verdict = "differ" if found.p < 0.05 else "do not differ"
    return f"The {what} {verdict} by more than their scatter (ANOVA, F = {found.f:.2g}, {words.p_value(found.p)})."


def _flight_set_rows(exchange: ForestExchange, flight_set: FlightSet) -> list[list[Panel]]:
    profile, name = flight_set.profile, flight_set.entry.title
    caption = (
        f"u* is {profile.estimate.friction_velocity_m_s:.2f} m/s, and the Richardson number "
        f"{profile.estimate.richardson:z.3f}."
    )
    rows = [
        [
            Panel(
                "CO₂ on the way up",
                charts.measured_profile,
                (profile, "gas_ppm"),
                f"{name}. The flux is taken at the dashed line.",
            ),
            Panel(
                "Wind on the way up", charts.measured_profile, (profile, "wind_speed_m_s"), caption
            ),
            Panel(
                "The vertical flux",
                charts.flux_profile,
                (profile,),
                f"With its 95 % range. {stability_sentence(profile)}",
            ),
        ]
    ]
    if flight_set.boxes:
        rows.append(
            [
                Panel(
                    "The budget of each box",
                    charts.budget_table,
                    (exchange, flight_set.entry.id),
                    _BOX_CAPTION,
                )
            ]
        )
    return rows


def forest_story(forest: Forest, flight_set: FlightSet) -> Story:
    exchange, overall, sizes = forest.exchange, list(_tower_panel(forest.exchange)), []
    if len(exchange.boxes):
        caption = _anova_sentence(exchange, "season", "seasons")
        overall.insert(
            0, Panel("By season and time of day", charts.pattern_chart, (exchange,), caption)
        )
    if len(exchange.compared):
        caption = f"Only boxes flown within {exchange.settings.together_min:g} min of each other are compared. "
        caption += _anova_sentence(exchange, "box_size", "sizes")
        sizes.append(Panel("Does the box's size matter?", charts.sizes_chart, (exchange,), caption))
    for box in list(flight_set.boxes)[-1:]:
        sizes.append(
            Panel("How sure is one box?", charts.terms_chart, (exchange, box), f"For {box}.")
        )
    factor = list(_factor_panel(forest))
    tables = []
    if exchange.regressions["flux"]:
        caption = "Reduced major axis, with 95 % ranges where there are six flights or more."
        tables.append(
            [Panel("Regressions on the tower", charts.regression_table, (exchange,), caption)]
        )
    if len(exchange.boxes) > len(flight_set.boxes):
        tables.append([Panel("Every box", charts.budget_table, (exchange,), _BOX_CAPTION)])
    return Story(
        forest_sentence(exchange),
        forest_detail(exchange),
        forest_cards(exchange),
        [*_flight_set_rows(exchange, flight_set), overall, sizes, factor, *tables],
        list(
            dict.fromkeys(
                [*exchange.assumptions, *flight_set.profile.assumptions, words.SNAPSHOT_CAVEAT]
            )
        ),
        [finding for box in flight_set.boxes.values() for finding in box.findings],
        [*overall, *factor],
    )
