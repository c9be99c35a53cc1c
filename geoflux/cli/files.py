"""Commands that read files, and analyse nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoflux.cli.instruments import InstrumentOptions
from geoflux.cli.options import Json, Reading, option
from geoflux.cli.output import print_json, print_list, print_table, refuse_overwriting
from geoflux.core.errors import InputError
from geoflux.io.tables.options import ReadOptions
from geoflux.signals.settings import AirCore

if TYPE_CHECKING:
    from geoflux.signals.flight import Flight

_PROFILE = "Keeping an instrument profile"
_DATUMS = {"take-off": " (above take-off)", "unknown": " (above the ground or take-off)"}


@dataclass(frozen=True)
class ProfileSaving:
    save_profile: Annotated[
        str | None, option(_PROFILE, "NAME", "Keep the reading options, for --profile.")
    ] = None
    inlet_lag_s: Annotated[
        float | None, option(_PROFILE, "S", "The inlet's lag, to keep with them.", "--inlet-lag")
    ] = None
    mounting_deg: Annotated[
        float | None,
        option(_PROFILE, "DEG", "The angle of an anemometer on the drone, likewise.", "--mounting"),
    ] = None
    replace_profile: Annotated[
        bool, option(_PROFILE, None, "Replace a profile of that name.", "--replace-profile")
    ] = False

    def save(self, options: ReadOptions, headers: Sequence[str]) -> Path | None:
        from geoflux.io.profiles import save_profile

        stated = {"inlet_lag_s": self.inlet_lag_s, "mounting_deg": self.mounting_deg}
        stated = {key: value for key, value in stated.items() if value is not None}
        if self.save_profile is None:
            if stated:
                raise InputError(f"`{next(iter(stated))}` is kept only with `save_profile`.")
            return None
        profile = options.as_profile(self.save_profile, headers, **stated)
        return save_profile(profile, self.replace_profile)


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    reading: Reading,
    saving: ProfileSaving,
    as_json: Json = False,
) -> None:
    from geoflux.io.profiles import matching_profiles
    from geoflux.io.tables.table import read_table

    options = reading.for_files([file])[str(file)]
    table = read_table(file, options)
    summary, saved = table.summary(), saving.save(options, table.headers)
    fitting = [profile.name for profile in matching_profiles(table.headers)]
    if as_json:
        return print_json({**summary, "profiles": fitting})
    print("{file}: {format}, {rows:,} rows from {start} to {end}\n".format(**summary))
    print_table(
        {
            "Column": name + _DATUMS.get(column.get("datum", ""), ""),
            "Read from": column["source"],
            "Unit there": column["unit"],
            "Values": f"{column['valid']:,}",
        }
        | {
            key.capitalize(): f"{column[key]:.7g}" if key in column else ""
            for key in ("min", "median", "max")
        }
        for name, column in summary["columns"].items()
    )
    for one in table.questions:
        print_list(
            one.prompt.removesuffix("?"),
            (f"{a.label} gives {a.effect}: {' '.join(a.settings)}" for a in one.answers),
        )
    print_list("Assumed", summary["assumptions"])
    if saved:
        return print(f"\nKept the profile in {saved}.")
    unused = [] if options.profile else fitting
    return print_list("Profiles that fit", (f'--profile "{name}"' for name in unused))


OutFile = Annotated[Path, typer.Option(metavar="FILE.csv", help="The flight table to write.")]


def _write(flight: "Flight", out: Path, inputs: list[Path], as_json: bool) -> None:
    from geoflux.io.atomic import write_file
    from geoflux.io.tables.quantities import LABELS
    from geoflux.viz.corrections import allan_table, is_response, views

    refuse_overwriting(out, inputs)
    data = flight.data[
        [name for name in flight.data if name in LABELS and not name.startswith("air_")]
    ]
    if flight.height_datum == "take-off":
        data = data.rename(columns={"height_agl_m": "height_above_takeoff_m"})
    times = data["time"].dt.strftime("%Y-%m-%dT%H:%M:%S.%f").str[:-3] + "Z"
    write_file(
        out, data.assign(time=times).to_csv(index=False, float_format="%.10g", lineterminator="\n")
    )
    notes = list(flight.assumptions)
    if as_json:
        allan = {
            view: allan_table(flight, view).to_dict("records")
            for view in views(flight)
            if is_response(flight, view)
        }
        return print_json(
            {"file": str(out), "rows": len(data), "allan_deviation": allan, "assumptions": notes}
        )
    print(f"Wrote {len(data):,} rows to {out}.")
    return print_list("Assumed", notes)


def aircore(
    trace: Annotated[Path, typer.Argument(help="The analyser's record of the tube.")],
    track: Annotated[
        list[Path], typer.Option(metavar="FILE", help="The flight's positions and wind.")
    ],
    out: OutFile,
    settings: AirCore,
    instruments: InstrumentOptions,
    reading: Reading,
    as_json: Json = False,
) -> None:
    _write(instruments.read(track, reading, settings, trace=trace), out, [trace, *track], as_json)


def correct(
    files: Annotated[list[Path], typer.Argument(metavar="FILE…")],
    out: OutFile,
    instruments: InstrumentOptions,
    reading: Reading,
    as_json: Json = False,
) -> None:
    _write(instruments.read(files, reading), out, files, as_json)
