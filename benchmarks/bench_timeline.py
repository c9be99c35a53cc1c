"""A site over time: how often a year's range holds, false changes, and the cost of one more round.

The method's constants were set with ``--tuning``. The default seeds set none.
"""

import argparse
import datetime as dt
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from geoflux import site_timeline
from geoflux.analyses.emission_map.simulation import Leak, PuffWeather, box_route, fly
from geoflux.analyses.timeline.method.rates import in_sequence
from geoflux.analyses.timeline.method.variation import daily_variation
from geoflux.analyses.timeline.method.years import year_total
from geoflux.analyses.timeline.result import Round, RoundMember
from geoflux.analyses.timeline.settings import TimelineSettings
from geoflux.core.arrays import Array
from geoflux.core.quality import Quality
from geoflux.core.repeats import Z_95, Repeat, mean_of_repeats
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.site_features import SiteFeature, site_geojson
from geoflux.simulation.plumes import to_csv

NEW_YEAR, DAYS = dt.datetime(2025, 1, 1, tzinfo=dt.UTC), 365
SHARED_ERROR = 0.08
STORED_ROUNDS = 20


def true_rates(random: np.random.Generator, steps: int, variation: float) -> Array:
    """Return each day's kg/h: steps by factors of 1.3 to 3, times correlated daily variation."""
    level = np.full(DAYS, np.log(50.0))
    for day in random.integers(1, DAYS, steps):
        level[day:] += random.choice([-1, 1]) * random.uniform(np.log(1.3), np.log(3))
    correlation, weather = random.uniform(0.2, 0.7), random.standard_normal(DAYS)
    for day in range(1, DAYS):
        weather[day] = correlation * weather[day - 1] + np.sqrt(1 - correlation**2) * weather[day]
    return np.asarray(np.exp(level + variation * weather))


def visited(random: np.random.Generator, rates: Array, visits: int) -> list[Round]:
    """Measure on random days, for one to three days running, with errors of 10 to 25 % a flight."""
    while np.diff(starts := np.sort(random.integers(0, DAYS - 3, visits))).min() <= 10:
        pass
    bias, error = SHARED_ERROR * random.standard_normal(), random.uniform(0.1, 0.25)
    reach, rounds = np.exp(Z_95 * np.hypot(error, SHARED_ERROR)), []
    for start in starts:
        members, daily = [], {}
        for day in range(start, start + random.integers(1, 4)):
            noon = NEW_YEAR + dt.timedelta(day + 0.5)
            value = rates[day] * np.exp(bias + error * random.standard_normal())
            daily[noon.date()] = Repeat(value, (value / reach, value * reach), SHARED_ERROR * value)
            members.append(RoundMember(str(day), "", noon, noon + dt.timedelta(minutes=20)))
        rate = mean_of_repeats(list(daily.values()))
        rounds.append(Round(tuple(members), rate, Quality(()), "map", daily=daily))
    return list(in_sequence(rounds, TimelineSettings()))


def years(seeds: range) -> None:
    rows = []
    for seed in seeds:
        random = np.random.default_rng(seed)
        visits, steps = int(random.integers(2, 7)), int(random.integers(0, 4))
        rates = true_rates(random, steps, random.uniform(0.1, 0.45))
        rounds = visited(random, rates, visits)
        found, truth = year_total(2025, rounds, (), daily_variation(rounds).sd), 0.024 * rates.sum()
        low, high = found.interval_95_t
        rows.append(
            (visits, steps, low <= truth <= high, high / max(low, 1e-9), found.tonnes / truth)
        )
    table = pd.DataFrame(rows, columns=["visits", "steps", "holds", "top over bottom", "ratio"])
    print(
        f"The range holds in {table['holds'].mean():.1%} of {len(table)} site-years (90 to 98 %)."
    )
    print(f"The median total is {table['ratio'].median():.2f} of the truth.")
    for key in ("visits", "steps"):
        print(table.groupby(key).agg({"holds": "mean", "top over bottom": "median"}).round(3))


def changes(seeds: range) -> None:
    for name, varies in (("steady", False), ("steady but for its daily variation", True)):
        told = []
        for seed in seeds:
            random = np.random.default_rng(seed)
            rates = true_rates(random, 0, random.uniform(0.1, 0.45) * varies)
            rounds = visited(random, rates, int(random.integers(2, 7)))
            told += [one.change for one in rounds if one.change]
        clear = np.mean([one.verdict != "no clear change" for one in told])
        beyond = np.mean([not one.within_variation for one in told])
        print(
            f"A site that is {name}, in {len(told)} pairs: {clear:.1%} are beyond the measurements' "
            f"error, and {beyond:.1%} beyond the daily variation too (at most 8 %)."
        )


def add_round(folder: Path, number: int) -> float:
    """Add one box to a campaign, and return the CPU seconds until its timeline is up to date."""
    plane, outline = LocalPlane(47, 8), shapely.box(-60, -45, 60, 45)
    if number == 0:
        folder.mkdir()
        boundary = SiteFeature("Boundary", plane.shape_to_degrees(outline), "boundary")
        (folder / "site.geojson").write_bytes(site_geojson([boundary]))
        (folder / "campaign.toml").write_text(
            'format = 1\n[site]\nname = "A"\nfeatures = "site.geojson"\n'
        )
    route = box_route(outline, 25, np.array([3, 6, 10, 15, 22, 32]))
    start, weather = NEW_YEAR + dt.timedelta(15 * number + 0.4), PuffWeather(4, 250, "C", 5, 0.2)
    table = fly(
        route, 7, [Leak(-25 + 12j, 40)], weather, plane, start, np.random.default_rng(number)
    )
    (folder / f"{number}.csv").write_text(to_csv(table, "Simulated"))
    with (folder / "campaign.toml").open("a") as file:
        file.write(f'[[flights]]\nid = "f{number}"\nfiles = [{{ path = "{number}.csv" }}]\n')
    began = time.process_time()
    found = site_timeline(folder)
    seconds = time.process_time() - began
    assert [one.map is not None for one in found.rounds] == [True] * (number + 1)
    return seconds


def cost() -> None:
    with tempfile.TemporaryDirectory() as name:
        add_round(Path(name, "warm-up"), 0)  # so that the first pays for no imports
        first, *_, last = (add_round(Path(name, "site"), n) for n in range(STORED_ROUNDS + 1))
    print(
        f"The first round takes {first:.2f} s of CPU, and one more after {STORED_ROUNDS} takes "
        f"{last:.2f} s: {last / first:.2f} times as much (at most 2)."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["statistics", "cost"])
    parser.add_argument("--tuning", action="store_true")
    options = parser.parse_args()
    if options.only != "cost":
        seeds = range(300) if options.tuning else range(10_000, 10_500)
        years(seeds)
        changes(seeds)
    if options.only != "statistics":
        cost()
