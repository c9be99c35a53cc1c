"""Commands for the residence time of air in a canopy."""

from pathlib import Path
from typing import Annotated

import typer

from geoflux.analyses.residence.method.mapping import CanopyMap
from geoflux.analyses.residence.settings import ResidenceSettings, TurbulenceFile
from geoflux.cli.options import Json, Out, Reading, numbers
from geoflux.cli.output import print_json, print_story, refuse_overwriting, write_files


def _volumes(texts: list[str]) -> list[float] | dict[str, float]:
    pairs = [text.rpartition("=") for text in texts]
    values = [numbers(value, "--volume") or () for _, _, value in pairs]
    if all(name for name, _, _ in pairs):
        return {name: value[0] for (name, _, _), value in zip(pairs, values, strict=True)}
    return [volume for some in values for volume in some]


def residence(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE…", help="Raw or averaged records of the arrays.")
    ],
    volume_m3: Annotated[
        list[str],
        typer.Option(
            "--volume", metavar="[ARRAY=]M3", help="One for all arrays, or repeated for each."
        ),
    ],
    settings: ResidenceSettings,
    turbulence: TurbulenceFile,
    reading: Reading,
    venting: Annotated[
        str | None,
        typer.Option(
            metavar="AFTER,PPM,MIN", help="A venting event's start, size and length in one."
        ),
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from geoflux.analyses.residence.method.times import residence_times
    from geoflux.analyses.residence.reading import read_enrichment

    if event := numbers(venting, "--venting", 3):
        settings = settings.changed(
            venting_after_min=event[0], venting_ppm=event[1], venting_min=event[2]
        )
    mast = turbulence.mast
    volumes, options = _volumes(volume_m3), reading.for_files([*files, *filter(None, [mast])])
    record = read_enrichment(*files, mast=mast, options=options, one_array_a_file=len(volumes) > 1)
    result = residence_times(record, volumes, settings)
    if as_json and out is None:
        return print_json(result.to_dict())
    from geoflux.analyses.residence.views import story

    if out is not None:
        write_files(out, story.residence_files(result))
    if as_json:
        return print_json(result.to_dict())
    return print_story(story.residence_story(result, {}, story.fits_sentence(result)))


def residence_map(
    canopy: Annotated[Path, typer.Argument(help="A raster of canopy height, in metres.")],
    chosen: CanopyMap,
    out: Annotated[Path, typer.Option(metavar="FILE.tif")],
    as_json: Json = False,
) -> None:
    import numpy as np

    from geoflux.analyses.residence.reading import residence_geotiff
    from geoflux.io.atomic import write_file

    refuse_overwriting(out, [canopy])
    content, values = residence_geotiff(canopy, chosen)
    write_file(out, content)
    median = float(np.nanmedian(values))
    if as_json:
        figure = {"quantity": chosen.title, "unit": chosen.unit, "median": median}
        return print_json({"file": str(out), **figure, "note": chosen.caveat})
    answer = f"Wrote {out}. {chosen.title}: typically {median:.3g} {chosen.unit}."
    return print(answer, chosen.caveat, sep="\n")
