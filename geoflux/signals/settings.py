"""What a user can say about how a flight's instruments behave."""

from itertools import pairwise
from pathlib import Path
from typing import Literal, Self

from pydantic import PositiveFloat, model_validator

from geoflux.core.settings import Options, setting

SENSOR, TIMING, MOVING = "Slow sensors", "Timing", "A moving anemometer"


class AirCore(Options):
    markers_s: tuple[float, ...] = setting(
        ...,
        "Marker times",
        "s",
        "When each began, from the track's first row.",
        blank="0, 420, 840, …",
        group="Markers",
        min_length=2,
    )
    marker_length_s: float = setting(
        5.0, "Marker length", "s", group="The markers' shape", step=1, gt=0
    )
    marker_gas: Literal["co2", "ch4", "co", "n2o", "c2h6"] = setting(
        "co2", "Marker gas", group="The markers' shape", on_page=False
    )
    sample_fraction: float = setting(
        1.0,
        "Sample fraction",
        "",
        "The share of sample after dilution.",
        group="Dilution",
        step=0.1,
        gt=0,
        le=1,
    )
    extra_peaks_are_plume: bool = setting(
        False, "Extra peaks are plume", "", "Even one that looks like a marker.", group="Markers"
    )

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if any(later <= earlier for earlier, later in pairwise(self.markers_s)):
            raise ValueError("the markers' times must rise.")
        return self


class Response(Options):
    """A sensor's answer to a step: dead time, then a·exp(−t/τ₁) + (1−a)·exp(−t/τ₂), then a blur."""

    dead_time_s: float = setting(0.0, "Dead time", "s", step=1, ge=0, le=3600)
    time_constants_s: tuple[PositiveFloat, ...] = setting(
        (), "Time constants", "s", "One or two, such as 27, 3.2.", blank="None", max_length=2
    )
    first_share: float = setting(
        0.5, "Share of the first", "", "Of two time constants.", step=0.1, ge=0, le=1
    )
    width_s: float = setting(
        0.0,
        "Response width",
        "s",
        "Of a Gaussian blur, at half height.",
        step=1,
        flag="response-width",
        ge=0,
        le=3600,
    )


class Anemometer(Options):
    """An anemometer that moves with the drone."""

    mounting_deg: float = setting(
        0.0,
        "Mounting angle",
        "°",
        "Its forward axis, clockwise from the nose. Giving it corrects the wind.",
        step=5,
    )
    calibration: tuple[tuple[float, PositiveFloat, float], ...] = setting(
        (),
        "Rotor calibration",
        "",
        "Rows of the air's direction from the nose, a speed factor and a turn in degrees.",
        flag=None,
        on_page=False,
    )


class Corrections(Options):
    aircore: AirCore | None = setting(None, "AirCore", flag=None, on_page=False)
    response: Response | None = setting(
        None, "Response", "", "Unless a pulse or step file gives it.", group=SENSOR
    )
    smoothing_s: float = setting(
        0.0,
        "Smoothing afterwards",
        "s",
        "Gaussian, at half height.",
        group=SENSOR,
        step=1,
        ge=0,
        le=3600,
    )
    inlet_lag_s: float | Literal["flight", "reference"] | None = setting(
        None,
        "Inlet lag",
        "s",
        "0 says that there is none. Or estimate it: flight uses legs flown both ways, and "
        "reference a second analyser.",
        blank="Not known",
        group=TIMING,
    )
    declination_deg: float | None = setting(
        None,
        "Magnetic declination",
        "°",
        "For a wind measured from magnetic north: how far east of true north that lies.",
        blank="The wind is from true north",
        group=TIMING,
        step=1,
        ge=-180,
        le=180,
    )
    humidity_time_constant_s: float | None = setting(
        None, "Humidity time constant", "s", blank="None", group=TIMING, step=1, gt=0
    )
    anemometer: Anemometer | None = setting(
        None, "The anemometer moves with the drone", group=MOVING
    )


class Accuracy(Options):
    """One standard uncertainty of each instrument.

    The first three defaults are Han et al.'s. Sun et al. put the calibration at 2-14 %.
    """

    analyser_pct: float = setting(
        1.0, "Accuracy of the analyser", "%", flag="analyser-accuracy", ge=0
    )
    wind_speed_m_s: float = setting(
        0.1, "Accuracy of the wind speed", "m/s", flag="wind-speed-accuracy", ge=0
    )
    wind_direction_deg: float = setting(
        1.0, "Accuracy of the wind direction", "°", flag="wind-direction-accuracy", ge=0
    )
    wind_calibration_pct: float = setting(
        3.0, "Accuracy of the wind's calibration", "%", flag="wind-calibration-accuracy", ge=0
    )


class InstrumentFiles(Options):
    """The records that describe the instruments. A campaign gives these as its files' roles."""

    pulse: Path | None = setting(
        None, "Pulse record", "", "The answer to a short pulse at the record's start.", group=SENSOR
    )
    step: Path | None = setting(
        None, "Step record", "", "The answer to a step at the record's start.", group=SENSOR
    )
    reference: Path | None = setting(
        None, "Second analyser", "", "A second analyser, to compare with.", group=TIMING
    )
    wind_calibration: Path | None = setting(
        None, "Rotor calibration", "", "Rows of direction, speed factor and turn.", group=MOVING
    )


class MastFile(Options):
    wind: Path | None = setting(
        None, "Files", "", "A mast's record of the wind.", group="Wind and air"
    )


class Merging(Options):
    max_gap_s: float | None = setting(
        None,
        "Longest gap",
        "s",
        "In a file, that is bridged.",
        blank="10, or 2.5 of the file's steps",
        group="Track",
        gt=0,
    )
