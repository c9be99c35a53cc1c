"""Set events against metered releases, for the tests and the benchmark."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import geoflux


@dataclass
class Score:
    right_source: int
    within_two: int
    held: int
    ratios: list
    covered: float  # of the time with a release
    false: float  # of the rest


def score(summary, releases):
    """Match each release, a row of start, end, equipment and metered_kg_h, to the event that overlaps it most."""
    found = Score(0, 0, 0, [], 0, 0)
    minutes = pd.date_range(summary.start, summary.end, freq="1min", inclusive="left")
    released, emitting = np.zeros((2, len(minutes)), bool)
    for event in summary.events:
        emitting |= (minutes >= event.start) & (minutes < event.end)
    for release in releases.itertuples():
        released |= (minutes >= release.start) & (minutes < release.end)
        overlaps = [
            (min(e.end, release.end) - max(e.start, release.start)).total_seconds()
            for e in summary.events
        ]
        if max(overlaps, default=0) > 0:
            event = summary.events[int(np.argmax(overlaps))]
            found.ratios.append(event.rate_kg_h / release.metered_kg_h)
            found.right_source += event.source == release.equipment
            found.within_two += 0.5 <= found.ratios[-1] <= 2
            found.held += (
                event.interval_95_kg_h[0] <= release.metered_kg_h <= event.interval_95_kg_h[1]
            )
    found.covered, found.false = emitting[released].mean(), emitting[~released].mean()
    return found


def metec(folder, **settings):
    """Return the week's result, with no word of the releases, and its score."""
    given = geoflux.MonitorSettings(wind_height_m=2.4, pressure_hpa=845, **settings)
    result = geoflux.monitor(
        folder / "minutes.csv.gz", folder / "site.geojson", given, sensors=folder / "sensors.csv"
    )
    return result, score(
        result.summary, pd.read_csv(folder / "releases.csv", parse_dates=["start", "end"])
    )


def parked_runs(folder):
    """Yield each OTM-33A run's result with its metered rate."""
    for run in pd.read_csv(folder / "releases.csv").itertuples():
        settings = geoflux.MonitorSettings(
            sources=[(run.latitude, run.longitude, run.release_height_m)]
        )
        yield geoflux.monitor(folder / run.file, settings=settings), run.metered_kg_h
