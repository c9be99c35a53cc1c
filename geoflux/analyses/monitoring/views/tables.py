"""The events, the sources and the sensors, in words for a page."""

import datetime as dt

import pandas as pd

from geoflux.analyses.monitoring.summary import EmissionEvent, MonitoringSummary
from geoflux.viz import words


def mass_figure(kg: float, interval: tuple[float, float]) -> words.Figure:
    scale, unit = (1e-3, "t") if kg >= 2000 else (1e3, "g") if kg < 0.05 else (1, "kg")
    return words.Figure.of(scale * kg, scale * interval[0], scale * interval[1], unit)


def duration(hours: float) -> str:
    if hours < 2:
        return words.counted(round(60 * hours), "minute")
    return (
        f"{words.number(hours, 2)} hours"
        if hours < 72
        else f"{words.number(hours / 24, 3 if hours > 2400 else 2)} days"
    )


def _moment(time: dt.datetime) -> str:
    return f"{time.day} {time:%b %H:%M}"


def event_times(event: EmissionEvent) -> str:
    end = f"{event.end:%H:%M}" if event.end.date() == event.start.date() else _moment(event.end)
    return f"{_moment(event.start)} to {end} UTC"


def events_table(summary: MonitoringSummary) -> pd.DataFrame:
    rows = []
    for event in summary.events:
        rate = words.Figure.of_rate(event.rate_kg_h, event.interval_95_kg_h)
        mass = mass_figure(event.mass_kg, event.interval_95_kg)
        rows.append(
            {
                "Start (UTC)": f"{event.start:%Y-%m-%d %H:%M}",
                "Lasted": duration((event.end - event.start) / dt.timedelta(hours=1)),
                "Source": ", or ".join([event.source, *event.confused_with]),
                "Rate": f"{rate.value} {rate.unit}",
                "95 % range": f"{rate.range} {rate.unit}",
                "Mass": f"{mass.value} {mass.unit}",
                "Seen for": words.percent(event.seen_share),
            }
        )
    return pd.DataFrame(rows)


def sources_table(summary: MonitoringSummary) -> pd.DataFrame:
    rows = []
    for name, source in summary.sources.items():
        mean, limit = (
            words.Figure.of_rate(source.mean_kg_h, source.interval_95_kg_h),
            source.detection_limit_kg_h,
        )
        said = f"{mean.value} {mean.unit}", f"{mean.range} {mean.unit}"
        if not source.rates:
            said = (
                ("Not seen", "")
                if limit is None
                else ("None found", f"Below {words.rate(source.interval_95_kg_h[1], 2)}")
            )
        rows.append(
            {
                "Source": name,
                "Events": sum(event.source == name for event in summary.events),
                "Mean rate": said[0],
                "95 % range": said[1],
                "Seen for": words.percent(source.seen_share),
                "Detection limit": "" if limit is None else words.rate(limit, 2),
            }
        )
    return pd.DataFrame(rows)


def sensors_table(summary: MonitoringSummary) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Sensor": one.position.name,
            "Height (m)": words.number(one.position.height_m or 0),
            "Usable for": words.percent(one.usable_share),
            "Offset (ppm)": "" if one.offset_ppm is None else words.number(one.offset_ppm, 2),
            "Noise and drift (ppm)": ""
            if one.noise_ppm is None
            else words.number(one.noise_ppm, 2),
        }
        for one in summary.sensors
    )
