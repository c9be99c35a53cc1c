"""The current figure, an earlier round's, a change and a year's total, in sentences and cards."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

from geoflux.analyses.timeline.result import Round, Timeline
from geoflux.analyses.timeline.summary import TrackedLeak, YearTotal
from geoflux.core.gases import GASES
from geoflux.core.quality import Quality
from geoflux.core.repeats import Repeat
from geoflux.viz import words
from geoflux.viz.cards import Card, present
from geoflux.viz.overview import SiteFigure

# A judgement. A new hot spot whose range starts below this share of its rate may be no leak, so it
# is listed but not announced.
_FIRM_SHARE = 0.1
NO_COMPLIANCE = (
    "A year's total is an estimate from a few visits. It is no statement of compliance with any "
    "reporting rule or standard."
)


def _is_limit(found: Round, rate: Repeat) -> bool:
    return not found.detected or rate.interval_95[0] < 0 < rate.interval_95[1]


def _figure(found: Round) -> words.Figure:
    if found.rate is None:
        return words.Figure("", "")
    if not found.detected and found.basis != "flights":
        return words.Figure.below(found.rate.interval_95[1])
    return words.Figure.of_rate(found.rate.value, found.rate.interval_95)


def amount(found: Round) -> str:
    figure = _figure(found)
    return f"{figure.value} {figure.unit}"


def round_sentence(timeline: Timeline, found: Round) -> str:
    """State a round's rate with its dates: in the present tense only if it is the current round."""
    name, when, rate = GASES[timeline.gas].name, words.during(found.times), found.usable_rate
    if rate is None:
        return f"The measurements {when} give no rate of {name} that can be relied on."
    if _is_limit(found, rate):
        limit = words.rate(rate.interval_95[1], 2)
        return f"No net emission of {name} was detected {when}: any was below {limit}."
    subject = "ground that was seen" if found.map and _is_partial(found) else "site"
    size = f"about {amount(found).lstrip('−')} of {name}"
    if found is timeline.current:
        return f"The {subject} {'emits' if rate.value > 0 else 'takes up'} {size} ({words.period(found.times)})."
    return f"The {subject} {'emitted' if rate.value > 0 else 'took up'} {size} {when}."


def _is_partial(found: Round) -> bool:
    return found.basis == "map" and found.map is not None and found.map.is_partial


def round_card(timeline: Timeline, found: Round) -> Card:
    return present(words.gas_label(timeline.gas), _figure(found), found.quality, found.times)


def round_titles(rounds: Sequence[Round]) -> list[str]:
    """Name rounds by their days, and by their start too where they share those."""
    days = [words.period(one.times) for one in rounds]
    return [
        title + f", from {one.start:%H:%M:%S}" * (days.count(title) > 1)
        for title, one in zip(days, rounds, strict=True)
    ]


def previous_round(timeline: Timeline, found: Round) -> Round | None:
    """Return the last usable round before one."""
    earlier = timeline.rounds[: timeline.rounds.index(found)]
    return next((one for one in reversed(earlier) if one.usable_rate), None)


def change_words(found: Round) -> str:
    """Put a round's change in a few words, for a table."""
    if (change := found.change) is None:
        return ""
    if change.verdict == "no clear change":
        return "No clear change"
    way, size = "Fell" if change.verdict == "lower" else "Rose", abs(change.difference_kg_h)
    return f"{way} by {words.rate(size, 2)}" + ", within daily variation" * change.within_variation


def change_sentence(timeline: Timeline, found: Round, is_landfill: bool) -> str:
    """Say how a round differs from the one before, and whether the site's own variation could do that."""
    if (before := previous_round(timeline, found)) is None or found.usable_rate is None:
        return ""
    earlier = f"{amount(before)} {words.during(before.times)}"
    if (change := found.change) is None:
        return f"The round before, with {earlier}, measured other sources, and is not compared."
    done = timeline.interventions_between(before.start, found.start)
    after = (
        f"After the {done[-1].kind} of {words.day(done[-1].moment)}, the rate"
        if done
        else "The rate"
    )
    if change.verdict == "no clear change":
        reach = words.rate((change.interval_95_kg_h[1] - change.interval_95_kg_h[0]) / 2, 2)
        return (
            f"{after} shows no clear change from {earlier}: a difference of about {reach} could be "
            "the measurements' error."
        )
    way = "fell" if change.verdict == "lower" else "rose"
    cause = "the weather" if is_landfill else "the site's variation from day to day"
    said = f"{after} {way} from {earlier}, by more than the measurements' error"
    if change.within_variation:
        return f"{said}, but {cause} alone could explain that."
    return f"{said}, and by more than {cause} alone would explain."


def leak_news(timeline: Timeline, found: Round) -> str:
    """Say which leaks a round found to be back, new or gone. The total alone may hide that."""
    number = timeline.rounds.index(found)
    if not any(one.map for one in timeline.rounds[:number]):
        return ""
    said = []
    for state in ("back", "new", "gone"):
        leaks = [leak for leak in timeline.leaks if leak.states[number] == state]
        if state == "new":
            leaks = list(filter(_is_firm, leaks))
        if state == "gone":
            leaks = [leak for leak in leaks if _last_told(leak.states[:number]) != "gone"]
        verbs = ("is", "are") if found is timeline.current else ("was", "were")
        if len(leaks) == 1:
            said.append(
                f"{f'“{leaks[0].name}”' if leaks[0].name else 'one leak'} {verbs[0]} {state}"
            )
        elif leaks:
            said.append(f"{len(leaks)} leaks {verbs[1]} {state}")
    return f"On the map, {words.listed(said)}." if said else ""


def _is_firm(leak: TrackedLeak) -> bool:
    low, _ = leak.interval_95_kg_h or (0, 0)
    return low > _FIRM_SHARE * (leak.rate_kg_h or 0)


def _last_told(states: Sequence[str | None]) -> str | None:
    return next((state for state in reversed(states) if state not in (None, "unseen")), None)


def _since(timeline: Timeline, found: Round) -> list[str]:
    """Say what has happened since the current round, which its figure does not show."""
    said = []
    if done := [one for one in timeline.interventions if one.moment > found.members[-1].start]:
        what = f"the {done[-1].kind} of {words.day(done[-1].moment)}"
        said.append(f"No usable round has been measured since {what}.")
    if (last := timeline.rounds[-1]) is not found:
        said.append(f"The later round of {words.period(last.times)} gave no usable rate.")
    return said


def change_card(timeline: Timeline, found: Round) -> Card | None:
    if (change := found.change) is None or (before := previous_round(timeline, found)) is None:
        return None
    figure = words.Figure.of_rate(change.difference_kg_h, change.interval_95_kg_h)
    figure = replace(figure, value="+" * (change.difference_kg_h > 0) + figure.value)
    note = "Within" if change.verdict == "no clear change" else "Beyond"
    earlier = (why.about("The round before") for why in before.quality.reasons)
    quality = Quality.of(earlier, found.quality.reasons)
    label = f"Change since {words.period(before.times)}"
    card = present(label, figure, quality, note=f"{note} the measurements' error")
    # The round's own reasons are on its card, which stands beside this one.
    return card if before.quality.reasons else replace(card, reason="")


def round_figure(timeline: Timeline, found: Round, is_landfill: bool = False) -> SiteFigure:
    """Present a round as every page, report and tour does."""
    since = _since(timeline, found) if found is timeline.current else []
    card, flights = round_card(timeline, found), [one.id for one in found.members if one.balance]
    own = [found.map_id] if found.basis == "map" else flights if len(flights) == 1 else []
    if (
        found.basis == "sensors"
        and sum(one.members[0].id == found.members[0].id for one in timeline.rounds) == 1
    ):
        own = [found.members[0].id]
    changed = change_sentence(timeline, found, is_landfill), leak_news(timeline, found)
    scale = next((unit.per_kg_h for unit in words.RATE_UNITS if unit.symbol == card.unit), 1.0)
    trend = tuple(
        (one.start, scale * rate.value, scale * rate.interval_95[0], scale * rate.interval_95[1])
        for one in timeline.rounds
        if (rate := one.usable_rate)
    )
    return SiteFigure(
        gas=timeline.gas,
        sentence=round_sentence(timeline, found),
        card=replace(card, lines=tuple(since)),
        change=" ".join(filter(None, [*changed, *since])),
        change_card=change_card(timeline, found),
        trend=trend,
        entry_ids=(*(one.id for one in found.members), found.map_id),
        own_ids=tuple(own),
        map_id=found.map_id,
        breaks=timeline.breaks,
    )


def tonnes_figure(tonnes: float, interval: tuple[float, float]) -> words.Figure:
    scale, unit = (1e-3, "kt") if abs(tonnes) >= 10_000 else (1, "t")
    return words.Figure.of(scale * tonnes, scale * interval[0], scale * interval[1], unit)


def coverage_sentence(year: YearTotal) -> str:
    share = f"{words.number(100 * year.measured_share, 2)}\u00a0%"
    measured = f"{words.counted(year.days_measured, 'day')} of {year.days} ({share})"
    if year.visits_to_halve is None:
        return f"It was measured on {measured}. Even a visit every week would not halve the range."
    more = words.counted(year.visits_to_halve, "more visit")
    return (
        f"It was measured on {measured}. About {more}, spread over a year, would halve the range."
    )


def year_card(year: YearTotal, gas: str) -> Card:
    figure = tonnes_figure(year.tonnes, year.interval_95_t)
    note = f"From {words.counted(year.rounds, 'round')}"
    return present(
        f"{GASES[gas].formula} in {year.year}", figure, year.quality.restored(), note=note
    )


def day_words(day: dt.date | None) -> str:
    return f"{day.day} {day:%b %Y}" if day else ""
