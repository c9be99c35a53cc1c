"""Hot spots, followed from round to round."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from geoflux.analyses.emission_map import (
    Circle,
    HotSpot,
    RateChange,
    match_circles,
    metres_between,
    rules_out,
)
from geoflux.analyses.timeline.result import Round
from geoflux.analyses.timeline.settings import Intervention, LeakNote
from geoflux.analyses.timeline.summary import LeakState, RepairCheck, TrackedLeak

_STATED_PLACE_M = 10.0  # a judgement of how well a crew knows where it worked


@dataclass
class _Trail:
    """One leak's state in each round so far, and its hot spot in those that found it."""

    states: list[LeakState | None]
    spots: dict[int, HotSpot] = field(default_factory=dict)
    note: LeakNote | None = None
    repair: Intervention | None = None

    @property
    def circles(self) -> list[Circle]:
        if self.note and not self.spots:
            return [_noted(self.note)]
        return [spot.circle for spot in self.spots.values()]

    @property
    def best_circle(self) -> Circle:
        """The place that is best known, so that one vague map does not drag a leak to another."""
        return min(reversed(self.circles), key=lambda circle: circle[2])

    @property
    def is_gone(self) -> bool:
        told = [state for state in self.states if state not in (None, "unseen")]
        return told[-1:] == ["gone"]


def track_leaks(
    rounds: Sequence[Round], notes: Sequence[LeakNote], interventions: Sequence[Intervention]
) -> tuple[TrackedLeak, ...]:
    """List the leaks in the order in which they were first found.

    Hot spots are the same leak where their 95 % radii overlap. A note whose leak no map finds any
    more stays on the list, as unseen.
    """
    trails: list[_Trail] = []
    for number, one in enumerate(rounds):
        if one.basis == "sensors":
            for trail in trails:
                trail.states.append(None)  # They make no map to follow a hot spot in.
            continue
        mapped = one.map if one.map and one.map.quality.verdict != "unusable" else None
        spots = mapped.hot_spots if mapped else []
        pairs = match_circles([t.best_circle for t in trails], [spot.circle for spot in spots])
        for place, trail in enumerate(trails):
            if place in pairs:
                trail.states.append("back" if trail.is_gone else "persisting")
                trail.spots[number] = spots[pairs[place]]
            else:
                last = trail.spots[max(trail.spots)]
                trail.states.append("gone" if mapped and rules_out(mapped, last) else "unseen")
        trails += [
            _Trail([*[None] * number, "new"], {number: spot})
            for place, spot in enumerate(spots)
            if place not in pairs.values()
        ]
    _attach_notes(trails, notes, len(rounds))
    for repair in sorted(interventions, key=lambda one: one.moment):
        if repair.kind == "repair" and (repaired := _repaired(trails, repair)):
            repaired.repair = repair
    return tuple(_listed(number, trail, rounds) for number, trail in enumerate(trails, 1))


def _noted(note: LeakNote) -> Circle:
    return note.latitude, note.longitude, note.radius_m


def _nearest(trail: _Trail, place: Circle) -> Circle:
    return min(trail.circles, key=lambda circle: metres_between(circle, place))


def _attach_notes(trails: list[_Trail], notes: Sequence[LeakNote], rounds: int) -> None:
    """Give each note to the leak that was found nearest to it, the closest pairs first."""
    pairs = [
        (apart, own, other)
        for own, note in enumerate(notes)
        for other, trail in enumerate(trails)
        for circle in trail.circles
        if (apart := metres_between(circle, _noted(note))) <= circle[2] + note.radius_m
    ]
    waiting = dict(enumerate(notes))
    for _, own, other in sorted(pairs):
        if own in waiting and trails[other].note is None:
            trails[other].note = waiting.pop(own)
    trails += [_Trail([None] * rounds, note=note) for note in waiting.values()]


def _repaired(trails: Sequence[_Trail], repair: Intervention) -> _Trail | None:
    for trail in trails:
        if trail.note and trail.note.id == repair.leak:
            return trail
    if repair.latitude is None or repair.longitude is None:
        return None
    place = repair.latitude, repair.longitude, _STATED_PLACE_M
    pairs = match_circles([place], [_nearest(trail, place) for trail in trails])
    return trails[pairs[0]] if pairs else None


def _check_repair(trail: _Trail, repair: Intervention, rounds: Sequence[Round]) -> RepairCheck:
    """Say what the rounds since a repair make of it. The latest that could tell decides."""
    first = sum(one.start < repair.moment for one in rounds)
    told = [state for state in trail.states[first:] if state not in (None, "unseen")]
    if not told:
        return "unchecked"
    if told[-1] == "gone":
        return "confirmed"
    if "gone" in told:
        return "returned"
    if before := [spot for number, spot in trail.spots.items() if number < first]:
        pair = before[-1], trail.spots[max(trail.spots)]
        if RateChange(*((one.rate_kg_h, one.interval_95_kg_h) for one in pair)).verdict == "lower":
            return "reduced"
    return "contradicted"


def _listed(number: int, trail: _Trail, rounds: Sequence[Round]) -> TrackedLeak:
    latitude, longitude, radius_m = trail.circles[-1]
    values: dict[str, object] = {
        "number": number,
        "latitude": latitude,
        "longitude": longitude,
        "radius_95_m": radius_m,
        "state": next(filter(None, reversed(trail.states)), "unseen"),
        "states": trail.states,
        "is_open": bool(trail.spots) and not trail.is_gone,
    }
    if note := trail.note:
        values |= {"name": note.name, "note": note.note, "note_id": note.id}
    if repair := trail.repair:
        values |= {"repaired": repair.day, "repair": _check_repair(trail, repair, rounds)}
    if trail.spots:
        last, spot = rounds[max(trail.spots)], trail.spots[max(trail.spots)]
        values |= {
            "rate_kg_h": spot.rate_kg_h,
            "interval_95_kg_h": spot.interval_95_kg_h,
            "verdict": last.map.quality.verdict if last.map else None,
            "first_found": rounds[min(trail.spots)].end.date(),
            "last_found": last.end.date(),
        }
    return TrackedLeak.model_validate(values)
