"""Everything that a user can choose about eddy covariance."""

from typing import Literal

from geoflux.core.settings import Options, setting

_RECORD, _SENSORS = "Record", "Sensors"


class EddySettings(Options):
    period_min: float = setting(
        30.0, "Period", "min", "Of each flux.", group=_RECORD, step=5, ge=1, le=240
    )
    u_towards_deg: float | None = setting(
        None,
        "u axis points to",
        "°",
        "That of the anemometer.",
        blank="From a .ghg archive, else east",
        group=_RECORD,
        step=5,
    )
    rotation: Literal["double", "planar"] = setting(
        "double",
        "Tilt correction",
        "",
        "A planar fit needs days of winds from several sides.",
        group=_RECORD,
        titles={"double": "Double rotation", "planar": "Planar fit"},
    )
    rate_hz: float | None = setting(
        None,
        "Sampling rate",
        "Hz",
        "For files with no time column.",
        blank="From the files' names and lengths",
        group=_RECORD,
        step=5,
        flag="rate",
        ge=1,
        le=250,
    )
    named_by_end: bool = setting(
        False,
        "Named by their end",
        "",
        "The time in such a name is the file's last.",
        group=_RECORD,
    )
    ignore_diagnostics: bool = setting(
        False,
        "Ignore the diagnostics",
        "",
        "Keep the samples that an instrument flags.",
        group=_SENSORS,
    )
    analyser: Literal["open", "closed"] | None = setting(
        None,
        "Analyser's path",
        "",
        "An enclosed analyser is closed. Only an open one gets the density terms.",
        blank="From the files",
        group=_SENSORS,
    )
    w_boost: Literal["on", "off"] | None = setting(
        None,
        "WindMaster's w-boost",
        "",
        "A Gill WindMaster with firmware 2329 below version 700 reads the vertical wind too low.",
        blank="By a .ghg archive's firmware",
        group=_SENSORS,
    )
    spike_sigmas: float = setting(7.0, "Spike threshold", "σ", group=_RECORD, on_page=False, gt=0)
    separation_m: float = setting(
        0.1,
        "Separation",
        "m",
        "Between anemometer and analyser, across the wind. The default gives way to a .ghg archive's.",
        group=_SENSORS,
        step=0.05,
        ge=0,
    )
    pressure_hpa: float | None = setting(
        None,
        "Pressure",
        "hPa",
        "Where the files have none.",
        blank="From the data",
        group=_SENSORS,
        step=1,
        ge=300,
        le=1100,
    )
    lag_s: float | None = setting(
        None,
        "Lag of the gases",
        "s",
        blank="Where the covariance peaks",
        group=_SENSORS,
        flag="gas-lag",
        on_page=False,
    )
    longest_lag_s: float | None = setting(
        None,
        "Longest lag",
        "s",
        "How far to look for it.",
        blank="2 for an open path, 10 for a closed one",
        group=_SENSORS,
        on_page=False,
        gt=0,
    )
    response_s: float | None = setting(
        None,
        "Response time",
        "s",
        "The analyser's time constant.",
        blank="0 for an open path, 0.1 for a closed one",
        group=_SENSORS,
        on_page=False,
        ge=0,
    )
    path_m: float = setting(
        0.125,
        "Path length",
        "m",
        "Of the anemometer and the analyser.",
        group=_SENSORS,
        on_page=False,
        ge=0,
    )
