"""Commands for flux towers."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from geoflux.analyses.footprints.settings import FootprintSettings, Tower
from geoflux.cli.landcover import CoverOptions
from geoflux.cli.options import Json, Out, Reading
from geoflux.cli.output import print_answer, print_json, print_list, print_table, write_files
from geoflux.core.quality import Notes

_COVER_MARGIN = 1.1  # a judgement, so that the land cover reaches past the grid's edge


def footprint(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE…", help="AmeriFlux, FLUXNET, ICOS, OzFlux, EddyPro or a plain table."
        ),
    ],
    tower: Tower,
    settings: FootprintSettings,
    cover: CoverOptions,
    reading: Reading,
    boundary: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The site's outline.")
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    import shapely

    from geoflux.analyses.footprints.method.records import TOWER_QUANTITIES
    from geoflux.analyses.footprints.method.tower import MOST_HEIGHTS_TO_THE_EDGE, tower_footprint
    from geoflux.io.geodata.features import read_features
    from geoflux.io.tables.table import join_tables

    table = join_tables(reading.tables(files, TOWER_QUANTITIES))
    notes = Notes(table.notes)
    outline = shapely.union_all(list(read_features(boundary, notes).values())) if boundary else None
    table = replace(table, notes=tuple(notes))
    radius_m = _COVER_MARGIN * (settings.extent_m or MOST_HEIGHTS_TO_THE_EDGE * tower.height_m)
    with cover.opened(tower.latitude, tower.longitude, radius_m) as landcover:
        result = tower_footprint(table, tower, settings, landcover=landcover, boundary=outline)
    if as_json and out is None:
        return print_json(result.to_dict())
    from geoflux.analyses.footprints.views import story
    from geoflux.viz import source_areas, words

    if out is not None:
        write_files(out, story.tower_files(result))
    if as_json:
        return print_json(result.to_dict())
    cards = story.tower_cards(result.summarise())
    print_answer(story.tower_sentence(result), cards, story.tower_detail(result))
    shares = source_areas.shares_table(result.landcover)
    for rows in (story.areas_table(result), shares, story.records_table(result)):
        print()
        print_table(rows.to_dict("records"))
    if found := result.class_fluxes:
        lines = [story.flux_line(name, found.gas, *values) for name, values in found.fluxes.items()]
        print_list(f"{found.gas} flux by class", [*lines, *found.warnings])
    means = [story.flux_line(gas, gas, *values) for gas, values in result.mean_fluxes.items()]
    print_list("Mean flux over these records", [*means, words.SNAPSHOT_CAVEAT] if means else [])
    print_list("To watch", (finding.text for finding in result.quality.findings))
    return print_list("Assumed", result.assumptions)
