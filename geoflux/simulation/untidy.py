"""Random flights as they go in the field: odd tracks, lost data, neighbours and uneven air.

The ranges that they are drawn from are judgements.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from geoflux.geometry.patterns import Pattern
from geoflux.simulation.routes import Route, rectangle
from geoflux.simulation.scenarios import Dropout, Scenario, random_scenario
from geoflux.simulation.world import Source

Change = Callable[[Scenario, np.random.Generator], Scenario]


def _distance(scenario: Scenario) -> float:
    corners = np.array(scenario.route.corners)
    is_curtain = scenario.route.pattern == "curtain"
    return float(abs(corners.mean()) if is_curtain else abs(corners).mean())


def _rerouted(scenario: Scenario, **changes: Any) -> Scenario:
    return replace(scenario, route=replace(scenario.route, **changes))


def _in_order(route: Route) -> Route:
    return replace(route, levels_m=tuple(sorted(route.levels_m)))


def _ground_source(scenario: Scenario, rng: np.random.Generator, size_m: float = 0) -> Scenario:
    depth = scenario.weather.sigma_z(_distance(scenario) + 2 * size_m)
    levels = np.arange(rng.uniform(2, 4), 3.8 * depth, rng.uniform(0.3, 0.6) * depth)
    source = replace(scenario.source, height_m=rng.uniform(0, 1.5), size_m=size_m)
    return _rerouted(replace(scenario, source=source), levels_m=tuple(levels.tolist()))


def _area_source(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    spread = _ground_source(scenario, rng, rng.uniform(0.08, 0.18) * _distance(scenario))
    return replace(spread, weather=replace(scenario.weather, puffs=True))


def _climb_out(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    turns = _in_order(scenario.route).waypoints()
    return _rerouted(scenario, turns=(*turns, (turns[-2][0], rng.uniform(1.8, 3.5) * turns[-1][1])))


def _sawtooth(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    route = scenario.route
    heights = np.linspace(2.5, max(route.levels_m), len(route.levels_m) + int(rng.integers(2, 6)))
    turns = tuple((route.corners[i % 2], z) for i, z in enumerate(heights.tolist()))
    return _rerouted(scenario, turns=turns)


def _columns(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    route = scenario.route
    step = rng.uniform(0.5, 1.1) * scenario.weather.sigma_y(_distance(scenario))
    count = round(abs(route.corners[1] - route.corners[0]) / step) + 1
    ends = [min(route.levels_m), max(route.levels_m)]
    slanting = rng.random() < 0.3
    turns = []
    for number, place in enumerate(np.linspace(route.corners[0], route.corners[1], count).tolist()):
        heights = ends[:: (-1) ** number]
        turns += [(place, height) for height in (heights[:1] if slanting else heights)]
    return _rerouted(scenario, turns=tuple(turns))


def _hand_flown(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    first, last = scenario.route.corners
    levels = rng.permutation(scenario.route.levels_m)
    turns = []
    for number, level in enumerate(levels.tolist()):
        for end in (first, last)[:: (-1) ** number]:
            off = complex(*rng.normal(0, 0.03, 2)) * (last - first)
            turns.append((end + off, max(2.0, level + rng.normal(0, 1))))
    return _rerouted(scenario, turns=tuple(turns), wander_m=3)


def _corner(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    side = np.sqrt(2) * _distance(scenario) * 0.8
    turn = np.degrees(np.angle(scenario.weather.downwind)) + 45 + rng.normal(0, 2)
    corners = np.roll(rectangle(side, side, turn), int(rng.integers(4)))
    return _rerouted(scenario, corners=tuple(corners.tolist()))


def _neighbour(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    place = scenario.weather.downwind * _distance(scenario) * complex(-1.7, rng.uniform(-0.3, 0.3))
    rate = rng.uniform(0.3, 1) * scenario.source.rate_kg_h
    top, gap = max(scenario.route.levels_m), float(np.diff(sorted(scenario.route.levels_m))[0])
    higher = np.arange(top + gap, 1.6 * top, 1.5 * gap).tolist()
    scenario = replace(scenario, neighbours=(Source("ch4", rate, place, scenario.source.height_m),))
    return _rerouted(scenario, levels_m=(*scenario.route.levels_m, *higher))


def _upwind_curtain(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    route = _in_order(scenario.route)
    shift = -rng.uniform(1.5, 2) * _distance(scenario) * scenario.weather.downwind
    upwind = [(place + shift, height) for place, height in route.waypoints()]
    downwind = replace(route, levels_m=route.levels_m[::-1]).waypoints()
    return _rerouted(scenario, turns=(*upwind, *downwind))


def _gradient(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    slope = rng.choice([-1, 1]) * rng.uniform(1e-4, 4e-4)
    return replace(scenario, weather=replace(scenario.weather, crosswind_gradient=slope))


def _hover(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    pause = (rng.uniform(0.2, 0.7) * scenario.route.duration_s, rng.uniform(40, 150))
    return _rerouted(scenario, hover_s=pause)


def _losing(*columns: str) -> Change:
    def change(scenario: Scenario, rng: np.random.Generator) -> Scenario:
        start = rng.uniform(0.15, 0.5)
        second = (Source("co2", 300 * scenario.source.rate_kg_h, 0j, scenario.source.height_m),)
        dropout = Dropout(columns, start, start + rng.uniform(0.12, 0.28))
        return replace(scenario, neighbours=second if "co2_ppm" in columns else (), dropout=dropout)

    return change


def _mixed_layer(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    depth, distance = rng.uniform(500, 1600), rng.uniform(12e3, 25e3)
    weather = replace(
        scenario.weather,
        mixed_layer_m=depth,
        puffs=False,
        wind_speed_m_s=scenario.weather.wind_speed_m_s + 1,
        sway=0.3,
        flicker=0.3,
        drift=0.1 * scenario.weather.drift,
        growth_y=0.6 * scenario.weather.growth_y,
    )
    half = 1j * 7 * weather.sigma_y(distance)
    levels = np.sort(rng.uniform(0.2, 0.8, int(rng.integers(1, 4))) * depth).tolist()
    levels += [1.6 * depth] if rng.random() < 0.5 else []
    corners = tuple(scenario.weather.downwind * (distance + side) for side in (-half, half))
    return replace(
        scenario,
        route=Route("curtain", corners, tuple(levels), speed_m_s=rng.uniform(50, 90)),
        source=replace(scenario.source, rate_kg_h=rng.uniform(3000, 12_000)),
        weather=weather,
        instruments=replace(scenario.instruments, noise=0.5),
        stated_layer_m=depth * rng.normal(1, 0.08),  # as it would be read from a profile
    )


# Each kind with the pattern that it needs, if any.
KINDS: dict[str, tuple[Pattern | None, Change]] = {
    "ground source": (None, _ground_source),
    "area source": ("box", _area_source),
    "climb out": ("curtain", _climb_out),
    "sawtooth": ("curtain", _sawtooth),
    "columns": ("curtain", _columns),
    "hand flown": ("curtain", _hand_flown),
    "corner": ("box", _corner),
    "neighbour": ("box", _neighbour),
    "upwind curtain": ("curtain", _upwind_curtain),
    "gradient": (None, _gradient),
    "hover": (None, _hover),
    "second gas lost": (None, _losing("co2_ppm")),
    "wind lost": (None, _losing("wind_speed_m_s", "wind_from_deg")),
    "levels lost": (None, _losing()),
    "mixed layer": ("curtain", _mixed_layer),
}


def field_scenario(seed: int, kind: str = "tidy", turbulence: float | None = None) -> Scenario:
    """Draw a random flight of one of the `KINDS`, or a tidy one. Half of them meet puffs."""
    rng = np.random.default_rng([seed, 3])
    pattern, change = (None, None) if kind == "tidy" else KINDS[kind]
    scenario = random_scenario(seed, pattern, turbulence)
    puffs, coherence = bool(rng.random() < 0.5), rng.uniform(0.6, 1)
    scenario = replace(
        scenario, weather=replace(scenario.weather, puffs=puffs, coherence=coherence)
    )
    return change(scenario, rng) if change else scenario
