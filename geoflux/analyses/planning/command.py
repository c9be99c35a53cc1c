"""Commands that plan and simulate flights."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoflux.analyses.planning.settings import PlanSettings
from geoflux.cli.options import Json, Out, corners, numbers
from geoflux.cli.output import print_answer, print_json, print_list, write_files

if TYPE_CHECKING:
    from geoflux.analyses.planning.start import Start


def simulate(
    out: Annotated[
        Path, typer.Option(metavar="FILE.csv", help="The flight table to write.")
    ] = Path("simulated-flight.csv"),
    pattern: Annotated[str, typer.Option(metavar="box|spiral|curtain")] = "box",
    distance: Annotated[
        float, typer.Option(metavar="M", min=10, max=50_000, help="From the source to the wall.")
    ] = 100,
    levels: Annotated[
        str | None, typer.Option(metavar="M,M,…", help="By default, twelve that span the plume.")
    ] = None,
    gas: Annotated[str, typer.Option(help="ch4, co2, n2o, c2h6 or co.")] = "ch4",
    rate_kg_h: Annotated[float, typer.Option(metavar="R", help="The source's rate.")] = 20,
    source_height: Annotated[
        float, typer.Option(metavar="M", min=0, help="With any plume rise.")
    ] = 30,
    source: Annotated[str, typer.Option(metavar="LAT,LON")] = "47,8",
    wind_speed: Annotated[float, typer.Option(metavar="M_S", min=0.5, max=25, help="At 10 m.")] = 4,
    wind_from: Annotated[float, typer.Option(metavar="DEG", min=0, max=360)] = 270,
    speed: Annotated[float, typer.Option(metavar="M_S", min=1, max=100, help="The drone's.")] = 8,
    turbulence: Annotated[
        float, typer.Option(min=0, max=1.2, help="0 is a steady plume, 1 a torn one.")
    ] = 0.6,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    as_json: Json = False,
) -> None:
    from geoflux.analyses.planning.method.trials import standard_route
    from geoflux.geometry.projection import LocalPlane
    from geoflux.io.atomic import write_file
    from geoflux.simulation.plumes import Source, Weather, simulate_flight, to_csv

    place = PlanSettings.checked(
        gas=gas, rate_kg_h=rate_kg_h, source=numbers(source, "--source", 2)
    ).source or (0, 0)
    weather = Weather(wind_speed, wind_from, turbulence=turbulence)
    emitter = Source(gas, rate_kg_h, 0j, source_height)
    route = standard_route(pattern, distance, emitter, weather, speed, numbers(levels, "--levels"))
    table = simulate_flight(route, [emitter], weather, origin=LocalPlane(*place), seed=seed)
    comment = f"Simulated by geoflux, not measured: {rate_kg_h:g} kg/h of {gas}, seed {seed}."
    write_file(out, to_csv(table, comment))
    if as_json:
        truth = {
            "rate_kg_h": {gas: rate_kg_h},
            "source": {"latitude": place[0], "longitude": place[1]},
        }
        return print_json(
            {"file": str(out), "simulated": True, "pattern": pattern, "rows": len(table), **truth}
        )
    return print(f"Wrote {len(table):,} rows to {out}. {comment}")


def plan(
    settings: PlanSettings,
    site: Annotated[
        Path | None, typer.Argument(help="A campaign, or a file with the site's outline.")
    ] = None,
    outline: Annotated[
        str | None,
        typer.Option(metavar="LAT,LON;LAT,LON;…", help="The site's corners, in place of a file."),
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from geoflux.analyses.planning.views.waypoints import export_notes, other_missions, plan_files
    from geoflux.analyses.planning.views.words import plan_cards, plan_sentence

    chosen = {key: getattr(settings, key) for key in settings.model_fields_set}
    start = _start(site, outline, settings)
    proposal = start.plan(start.settings(**chosen))
    if out is not None:
        write_files(out, files := plan_files(proposal), settings=proposal.settings)
        if stale := other_missions(out, [name for name, _ in files]):
            warning = f"{out} also holds {', '.join(stale)}, from another plan. Do not fly those."
            print(f"Warning: {warning}", file=sys.stderr)
    if as_json:
        return print_json(proposal.to_dict())
    print_answer(plan_sentence(proposal), plan_cards(proposal))
    print_list("Warnings", (one.text for one in proposal.quality.reasons))
    print_list("Assumed", (one.text for one in proposal.notes if one.severity == "note"))
    return print_list("Before you fly", export_notes(proposal))


def _start(site: Path | None, outline: str | None, settings: PlanSettings) -> "Start":
    import shapely

    from geoflux.analyses.planning.start import Start, start_from_campaign, start_from_features
    from geoflux.campaign.folder import CONFIG_NAME, open_campaign
    from geoflux.campaign.results import Results
    from geoflux.core.quality import Notes
    from geoflux.io.geodata.site_features import read_site_features

    dropped = Notes()
    if site is None:
        start = Start()
    elif site.is_dir() or site.name == CONFIG_NAME:
        gas = settings.gas if "gas" in settings.model_fields_set else None
        start = start_from_campaign(Results.gathered(open_campaign(site)), gas)
    else:
        start = start_from_features(read_site_features(site, dropped))
        start = replace(start, notes=tuple(dropped))
    if outline is not None:
        points = [corner[::-1] for corner in corners(outline, "--outline") or () if corner]
        return replace(start, outline=shapely.multipoints(points), notes=tuple(dropped))
    if start.outline is None and settings.source is not None:
        return replace(start, outline=shapely.Point(settings.source[::-1]))
    return start
