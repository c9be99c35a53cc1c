"""Commands that read files, and analyse nothing."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoflux.cli.instruments import InstrumentOptions
from geoflux.cli.options import Json, Reading
from geoflux.cli.output import print_json, print_list, print_table, refuse_overwriting
from geoflux.signals.settings import AirCore

if TYPE_CHECKING:
    from geoflux.signals.flight import Flight

_DATUMS = {"take-off": " (above take-off)", "unknown": " (above the ground or take-off)"}


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE")], reading: Reading, as_json: Json = False
) -> None:
    from geoflux.io.tables.table import read_table

    summary = read_table(file, reading.for_files([file])[str(file)]).summary()
    if as_json:
        return print_json(summary)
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
    return print_list("Assumed", summary["assumptions"])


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
