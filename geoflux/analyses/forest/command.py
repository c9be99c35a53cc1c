"""Commands for a forest's exchange: one profile, or the campaign."""

from pathlib import Path
from typing import Annotated

import typer

from geoflux.analyses.forest.settings import GradientSettings
from geoflux.cli.instruments import InstrumentOptions
from geoflux.cli.options import Json, Reading
from geoflux.cli.output import print_json, print_list, print_story
from geoflux.core.errors import InputError


def gradient(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE…", help="A profile flight's records.")
    ],
    settings: GradientSettings,
    instruments: InstrumentOptions,
    reading: Reading,
    as_json: Json = False,
) -> None:
    from geoflux.analyses.forest.method.gradient import gradient_flux

    result = gradient_flux(instruments.read(files, reading), settings)
    if as_json:
        return print_json(result.to_dict())
    from geoflux.analyses.forest.views.story import gradient_story

    print_story(gradient_story(result))
    reasons = (f"{height:g} m: {why}." for height, why in result.no_answer.items())
    return print_list("No answer", reasons)


def forest(
    folder: Annotated[
        Path, typer.Argument(help="A campaign with profiles, boxes and perhaps a tower.")
    ],
    as_json: Json = False,
) -> None:
    from geoflux.analyses.forest.entry import ProfileEntry
    from geoflux.analyses.forest.gathering import flight_set_of, forest_of
    from geoflux.analyses.forest.views.story import forest_story
    from geoflux.campaign.folder import open_campaign
    from geoflux.campaign.results import Results

    campaign = open_campaign(folder)
    if not campaign.config.entries(ProfileEntry):
        raise InputError(
            f"{folder} has no [[profiles]]. Add a profile flight, and a [forest] table."
        )
    results = Results.brought_up_to_date(campaign)
    found, errors = forest_of(results), [f"{entry.id}: {why}" for entry, why in results.failures]
    if as_json:
        return print_json(found.to_dict() | {"errors": errors})
    print_story(forest_story(found, flight_set_of(results, found, found.best_profile)))
    return print_list("Left out", errors)
