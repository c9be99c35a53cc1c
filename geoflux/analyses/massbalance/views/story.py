"""A flight's rates in sentences and cards."""

import datetime as dt
from collections.abc import Sequence

from geoflux.analyses.massbalance.attribution import LocatedSource
from geoflux.analyses.massbalance.part_summaries import SiteSummary
from geoflux.analyses.massbalance.result import MassBalance, ScreenResult
from geoflux.core.air import compass_point
from geoflux.core.gases import GASES
from geoflux.core.quality import Finding, Quality
from geoflux.viz import words
from geoflux.viz.cards import Card, present
from geoflux.viz.words import Figure, day, rate


def rate_cards(site: SiteSummary, times: Sequence[dt.datetime], chosen: str = "") -> list[Card]:
    return [
        present(
            words.gas_label(gas),
            Figure.of_rate(result.rate_kg_h, result.interval_95_kg_h),
            site.quality_of(gas),
            times,
            chosen=gas == chosen and len(site.gases) > 1,
        )
        for gas, result in site.gases.items()
    ]


def screen_card(screen: ScreenResult, gas: str) -> Card:
    figure = Figure.of_rate(screen.gases[gas].rate_kg_h, screen.gases[gas].interval_95_kg_h)
    return present(words.gas_label(gas), figure, screen.quality.for_gas(gas), [screen.start])


def flight_cards(
    result: MassBalance, gas: str = "", sources: Sequence[LocatedSource] = ()
) -> list[Card]:
    """Return a card for each gas's rate, with ``gas`` picked out, and one for its sources."""
    cards = rate_cards(result.site, [result.screens[0].start, result.screens[-1].end], gas)
    usable = result.site.quality_of(gas).verdict != "unusable"
    lines = tuple(
        (one.label or f"Near {one.area.latitude:.4f}, {one.area.longitude:.4f}")
        + f": {rate(one.rate_kg_h, 2)}" * usable
        for one in sources[:4]
    )
    if lines:
        note = "Traced upwind from the wall. The Emission map pins it down."
        cards.append(Card(f"Where the {GASES[gas].name} comes from", lines=lines, note=note))
    return cards


def emission_sentence(result: MassBalance, gas: str, dated: bool = False) -> str:
    """Give the site's answer, from all the flight's screens.

    One that is ``dated`` is not the site's current figure, and says of when it is.
    """
    site, name = result.site.gases.get(gas), GASES[gas].name
    if site is None or site.verdict == "unusable":
        return f"This flight gives no rate of {name} that can be relied on."
    low, high = site.interval_95_kg_h
    figure = Figure.of_rate(site.rate_kg_h, (low, high))
    when = f" {words.during([result.screens[0].start, result.screens[-1].end])}" * dated
    amount = f"about {figure.value} {figure.unit} of {name}"
    is_, takes, emits, passes, leaves = (
        ("was", "took", "emitted", "passed", "left")
        if dated
        else ("is", "takes", "emits", "passes", "leaves")
    )
    if not site.detected or low < 0 < high:
        return f"No net emission of {name} was detected{when}: any {is_} below {rate(high, 2)}."
    if site.rate_kg_h < 0:
        return f"The site {takes} up {amount.replace('−', '')}{when}."
    screen = result.best_screen
    if len(result.screens) > 1:
        return f"The site {emits} {amount}{when}."
    if screen.pattern == "curtain":
        return f"{amount[0].upper()}{amount[1:]} {passes} through the curtain{when}."
    walls = screen.gases[gas].walls_kg_h
    side = max(walls, key=lambda wall: abs(walls[wall]))
    share = "most" if walls[side] > 0.5 * site.rate_kg_h else "the largest part"
    return f"The site {emits} {amount}{when}, and {share} of it {leaves} through the {side} wall."


def site_sentence(result: MassBalance) -> str:
    """Say what the answer rests on."""
    if len(result.screens) == 1:
        return flight_sentence(result.screens[0])
    first, last = result.screens[0].start, result.screens[-1].end
    return (
        f"{result.site.explanation} Flown on {day(first)} from {first:%H:%M} to {last:%H:%M} UTC."
    )


def findings_of(result: MassBalance, screen: ScreenResult, gas: str | None = None) -> list[Finding]:
    """List the findings of the site and of one screen, then the cautions of others that count."""
    label = f"Screen {result.screens.index(screen) + 1}"
    counted = (one for total in result.site.gases.values() for one in total.findings)
    others = (one for one in counted if one.subject != label)
    quality = Quality.of(result.site.findings, screen.quality.findings, others)
    return list((quality.for_gas(gas) if gas else quality).findings)


def screen_title(number: int, screen: ScreenResult) -> str:
    kind = f"upwind {screen.pattern}" if screen.role == "upwind" else screen.pattern
    return f"{number}: {kind} from {screen.start:%H:%M}"


def flight_sentence(screen: ScreenResult) -> str:
    minutes = (screen.end - screen.start).total_seconds() / 60
    levels = screen.levels_m
    legs = f"{len(levels)} {'laps' if screen.pattern == 'spiral' else 'levels'}"
    if "column_index" in screen.samples:
        legs = f"{screen.samples['column_index'].nunique()} columns"
    shape = f"{screen.pattern} of {legs} from {levels[0]:,.0f} to {levels[-1]:,.0f} m"
    if len(levels) == 1:
        shape = f"{'lap' if screen.path.closed else 'transect'} at {levels[0]:,.0f} m"
    if screen.mixed_layer_m:
        shape += f" in a mixed layer {screen.mixed_layer_m:,.0f} m deep"
    return (
        f"{'An upwind' if screen.role == 'upwind' else 'A'} {shape}, flown in {minutes:.0f} min on "
        f"{day(screen.start)} from {screen.start:%H:%M} UTC, in a wind of "
        f"{screen.wind_speed_m_s:.1f} m/s from the {compass_point(screen.wind_from_deg)}."
    )
