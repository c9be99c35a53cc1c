"""Half-hourly tower files: AmeriFlux, FLUXNET, ICOS, OzFlux, EddyPro, REddyProc, and our own."""

from dataclasses import replace

import numpy as np

from geoflux.core.quality import Finding
from geoflux.io.tables.numbers import to_numbers
from geoflux.io.tables.raw import Dialect, RawTable

ORIENTATION_COLUMN = "orientation_known"
ORIENTATION_NOTE = Finding(
    "unknown_orientation",
    "note",
    "The anemometer's orientation is unknown, and its u axis is taken to point east. So the wind's "
    "direction, and any footprint made from it, may be turned by any angle (`u_towards_deg`).",
    "",
)
_SI = {"wind_speed": "m/s", "friction_velocity": "m/s", "obukhov_length": "m", "sigma_v": "m/s"}
_LAST_DAY = 21_000_101  # as YYYYMMDD
_PLACE = r"(pi)?(\d{3}|1)?"
_FILLED = r"(pi|f|mds|\d{3}|1)*"


def recognise(raw: RawTable) -> Dialect | None:
    if ORIENTATION_COLUMN in raw.cells:
        unknown = (to_numbers(raw.cells[ORIENTATION_COLUMN]).values == 0).any()
        return Dialect("geoflux eddy", notes=(ORIENTATION_NOTE,) if unknown else ())
    if raw.has("filename", "h", "l", "windspeed") or raw.has("date", "time", "qcco2flux"):
        return Dialect(
            "EddyPro",
            columns={"sensible_heat": raw.find("h")},
            units=_SI | {"vapour_pressure_deficit": "Pa"},
            stamps_the_end=True,
        )
    if clock := raw.find("timestampstart") or raw.find("timestampend"):
        return Dialect(
            "AmeriFlux, FLUXNET or ICOS",
            columns=_network_columns(raw),
            units=_SI
            | {"pressure": "kPa", "h2o": "mmol/mol", "ch4": "ppb", "ch4_flux": "nmol/(m² s)"},
            time_headers=(clock,),
            stamps_the_end=not raw.has("timestampstart"),
            unmarked_gases="dry",
        )
    if raw.has("timestamp", "nee[vc]utref"):
        # FLUXNET's daily files give carbon by the day, where its half-hours give µmol.
        units = _SI | {"pressure": "kPa"} | dict.fromkeys(("co2_flux", "nee"), "g C/(m² d)")
        is_daily = to_numbers(raw.cells[raw.find("timestamp")].head(1)).values[0] < _LAST_DAY
        if is_daily:
            return Dialect("FLUXNET daily", columns=_network_columns(raw), units=units)
    if raw.has("ustar", "fh|qh"):
        return Dialect(
            "OzFlux" if raw.has("fh") else raw.container,
            columns={
                "sensible_heat": raw.find("fh|qh"),
                "pressure": raw.find("ps|psurf"),
                "co2_storage": raw.find("sco2|(fc|fco2)(storage|single)"),
            },
            stamps_the_end=raw.has("fh"),
        )
    if raw.has(f"ustar(ms1?)?{_PLACE}|frictionvelocity.*|nee[vc]utref.*") or raw.has(
        "year", "doy", "hour", "nee.*"
    ):
        # Beside u*, a plain H is the sensible heat flux and no height.
        columns = _network_columns(raw) | {"pressure": raw.find("paep")}
        plain = Dialect(raw.container, columns=columns)
        if raw.has("year", "doy", "hour"):
            return replace(plain, name="REddyProc", stamps_the_end=True)
        return plain
    return None


def _network_columns(raw: RawTable) -> dict[str, str | None]:
    """Choose a flux network's columns, the measured before the gap-filled."""
    net = _first_with_values(
        raw,
        f"nee{_PLACE}",
        "nee(ustar|[vc]utref)?orig",
        "neevutref",
        "neecutref",
        f"nee(ustar)?{_FILLED}",
    )
    turbulent = _first_with_values(raw, f"fc{_PLACE}", "co2flux(umolm2s1?)?|fco2")
    return {
        "sensible_heat": _first_with_values(raw, f"h{_PLACE}(wm2)?", f"h{_FILLED}"),
        "co2_flux": turbulent or net or _first_with_values(raw, f"fc{_FILLED}"),
        "nee": net if turbulent else None,
        "ch4_flux": _first_with_values(raw, f"fch4{_PLACE}", f"fch4{_FILLED}"),
        "co2_storage": _first_with_values(raw, f"sc{_PLACE}"),
        "pressure": _first_with_values(raw, f"pa{_FILLED}", "paep"),
    }


def _first_with_values(raw: RawTable, *patterns: str) -> str | None:
    for pattern in patterns:
        header = raw.find(pattern)
        if header and np.isfinite(to_numbers(raw.cells[header], decimal_comma=False).values).any():
            return header
    return None
