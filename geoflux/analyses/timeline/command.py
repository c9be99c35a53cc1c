"""The command for a site's history."""

from pathlib import Path
from typing import Annotated

import typer

from geoflux.cli.options import Json, Out
from geoflux.cli.output import print_json, print_story, write_files


def timeline(
    folder: Annotated[Path, typer.Argument(help="A campaign.")],
    gas: Annotated[
        str | None, typer.Option(help="By default methane, or else the first that was measured.")
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from geoflux.analyses.timeline.gathering import site_timeline
    from geoflux.campaign.folder import open_campaign

    campaign = open_campaign(folder)
    found = site_timeline(campaign, gas)
    if as_json and out is None:
        return print_json(found.to_dict())
    from geoflux.analyses.timeline.views.context import SiteContext
    from geoflux.analyses.timeline.views.exports import timeline_files
    from geoflux.analyses.timeline.views.story import timeline_story

    context = SiteContext.of(campaign, found.gas)
    if out is not None:
        write_files(out, timeline_files(found, context))
    return print_json(found.to_dict()) if as_json else print_story(timeline_story(found, context))
