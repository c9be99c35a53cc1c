"""The command for eddy covariance."""

from pathlib import Path
from typing import Annotated

import typer

from geoflux.analyses.eddy.settings import EddySettings
from geoflux.cli.options import Json, Reading
from geoflux.cli.output import print_answer, print_json, print_list, print_table, refuse_overwriting


def eddy(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE…", help="Raw TOA5, TOB1, TOB3, .ghg or plain tables."),
    ],
    height_m: Annotated[float, typer.Option("--height", metavar="M", help="Of the sensors.")],
    settings: EddySettings,
    reading: Reading,
    displacement: Annotated[float, typer.Option(metavar="M", help="Taken off the height.")] = 0.0,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="A table for footprint, annual and residence."),
    ] = None,
    as_json: Json = False,
) -> None:
    from geoflux.analyses.eddy.reading.files import eddy_fluxes
    from geoflux.io.atomic import write_file

    if out is not None:
        refuse_overwriting(out, files)
    result = eddy_fluxes(files, height_m - displacement, settings, reading.for_files(files))
    if out is not None:
        write_file(out, result.to_csv())
    if as_json:
        return print_json(result.to_dict())
    from geoflux.analyses.eddy.views.cards import mean_flux_card

    print_answer(f"Fluxes of {result.name}.", [mean_flux_card(result)])
    print()
    titles = {
        "wind_speed_m_s": "Wind (m/s)", "friction_velocity_m_s": "u* (m/s)", "obukhov_length_m": "L (m)",
        "sensible_heat_w_m2": "H (W/m²)", "co2_flux_umol_m2_s": "CO₂, µmol/(m² s)",
        "random_error_co2_flux_umol_m2_s": "± 1 σ", "quality_flag": "Flag",
    }  # fmt: skip
    print_table(
        {"Start (UTC)": f"{row['time']:%Y-%m-%d %H:%M}"}
        | {title: f"{row[key]:.4g}" for key, title in titles.items() if key in row}
        for row in result.periods.to_dict("records")
    )
    print_list("To watch", (finding.text for finding in result.quality.findings))
    return print_list("Assumed", result.assumptions)
