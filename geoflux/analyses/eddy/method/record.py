"""Fluxes for a whole record, which is streamed and never held in memory."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from geoflux.analyses.eddy.method import screening
from geoflux.analyses.eddy.method.blocks import Block, blocks_of
from geoflux.analyses.eddy.method.period import LEAST_COVERAGE, analyse_block
from geoflux.analyses.eddy.method.planar_fit import Plane, fit_plane
from geoflux.analyses.eddy.method.reading import read_chunks
from geoflux.analyses.eddy.result import EddyFluxes
from geoflux.analyses.eddy.settings import EddySettings
from geoflux.core import air
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Notes, once_each
from geoflux.io.formats.towers import ORIENTATION_COLUMN
from geoflux.io.tables.options import ReadOptions, options_for
from geoflux.io.unpack import Source, name_of

_LOST_SAMPLES = ("flagged_samples", "impossible_samples")
_Files = Sequence[tuple[Source, ReadOptions]]


def eddy_fluxes(
    files: Sequence[Source],
    height_m: float,
    settings: EddySettings | None = None,
    options: ReadOptions | Mapping[str, ReadOptions] | None = None,
) -> EddyFluxes:
    """Eddy-covariance fluxes, F = n w′χ′, and turbulence for each period of raw 10 or 20 Hz files.

    Parameters
    ----------
    height_m
        Of the sensors above the displacement plane.
    options
        How to read the files: the same for all, or for each by its name.

    References
    ----------
    Sun et al., section 3.3; Bannister et al. (2023), section 2.5.
    """
    settings, notes, rows = settings or EddySettings(), Notes(), []
    if not 0 < height_m < 1000:
        raise InputError(
            f"the sensor must be above the displacement plane, not {height_m:g} m from it. Check `height_m`."
        )
    if not files:
        raise InputError("no raw file was given. Give at least one.")
    name = name_of(files[0]) + (f" and {len(files) - 1} more" if len(files) > 1 else "")
    sources = [(file, options_for(file, options)) for file in files]
    try:
        plane = _plane(sources, settings, notes) if settings.rotation == "planar" else None
        for block in _sound_blocks(sources, settings, notes):
            _note_setup(block, height_m, settings, notes)
            with np.errstate(all="ignore"):
                row = analyse_block(block, height_m, settings, plane)
            known = block.like.setup.u_towards_deg is not None
            rows.append({"time": block.start_us} | row | {ORIENTATION_COLUMN: int(known)})
    except InputError as error:
        named = str(error).startswith(tuple(map(name_of, files)))
        raise (error if named else error.in_file(name)) from None
    if not rows:
        causes = [note.text for note in once_each(notes) if note.code in _LOST_SAMPLES]
        raise InputError(
            f"{name}: no period of {settings.period_min:g} min is even {LEAST_COVERAGE:.0%} full. "
            + " ".join([*causes, "Give more of the record, or a shorter `period_min`."])
        )
    periods = pd.DataFrame(rows).sort_values("time", ignore_index=True)
    periods["time"] = pd.to_datetime(periods["time"], unit="us", utc=True).dt.floor("s")
    return EddyFluxes(name, periods, once_each(notes))


def _sound_blocks(files: _Files, settings: EddySettings, notes: Notes) -> Iterator[Block]:
    """The periods that are full enough once their impossible samples are out."""
    short, impossible = 0, Counter[str]()
    for block in blocks_of(read_chunks(files, settings, notes), 60 * settings.period_min):
        impossible.update(_drop_impossible(block))
        if block.received >= LEAST_COVERAGE * block.size:
            yield block
        elif block.logged > 0.01 * block.size:
            short += 1
    for what, count in (+impossible).items():
        message = f"Left out {count:,} sample(s) of {what} beyond the absolute limits."
        notes.add("impossible_samples", message, subject=what)
    if short:
        message = f"Left out {short:,} period(s) with under {LEAST_COVERAGE:.0%} of their samples."
        notes.add("short_periods", message)


def _drop_impossible(block: Block) -> dict[str, int]:
    series = block.series
    faulty = screening.impossible_sonic(series)
    for name in screening.SONIC:
        series[name][faulty] = np.nan
    counts = {"the anemometer": int(faulty.sum())}
    air_mol_m3 = float(air.molar_density(block.pressure_hpa, air.STANDARD_TEMPERATURE_C))
    for gas, measure in block.like.measures.items():
        faulty = screening.impossible_gas(
            gas, series[gas], air_mol_m3 if measure == "density" else None
        )
        series[gas][faulty] = np.nan
        counts[GASES[gas].formula] = int(faulty.sum())
    block.impossible = sum(counts.values())
    return counts


def _plane(files: _Files, settings: EddySettings, notes: Notes) -> Plane:
    """From a first pass over the record."""
    means = [
        [np.nanmean(block.series[axis]) for axis in "uvw"]
        for block in _sound_blocks(files, settings, Notes())
    ]
    plane = fit_plane(np.reshape(means, (-1, 3)))
    notes.add(
        "planar_fit",
        f"The planar fit to {plane.periods:,} periods finds a tilt of {plane.tilt_deg:.1f}° and an "
        f"offset of {plane.offset_m_s:.3f} m/s in w. The anemometer must not have moved meanwhile.",
    )
    return plane


def _note_setup(block: Block, height_m: float, settings: EddySettings, notes: Notes) -> None:
    """Note what is assumed about the instruments in one period."""
    measures, setup = block.like.measures, block.like.setup
    metadata = setup.metadata
    if setup.u_towards_deg is None:
        notes.add(
            "unknown_orientation",
            "The anemometer's orientation is unknown, and its u axis is taken to point east. So the wind's "
            "direction, and any footprint made from it, may be turned by any angle (`u_towards_deg`).",
        )
    elif settings.u_towards_deg is None and metadata.u_towards_deg is not None:
        notes.add(
            "north_offset",
            f"By the archive's north offset of {metadata.north_offset_deg:g}° for its "
            f"{metadata.anemometer}, the u axis points to {setup.u_towards_deg:g}°. Any magnetic "
            "declination, or an offset that was never entered, turns the wind (`u_towards_deg`).",
        )
    if metadata.height_m and height_m > 1.05 * metadata.height_m:
        message = (
            f"The archive puts the anemometer {metadata.height_m:g} m above the ground, which is "
            f"less than the {height_m:g} m given."
        )
        notes.warn("height_above_archive", message, "Check `height_m`.")
    if "p" not in block.series and settings.pressure_hpa is None:
        assumed = f"{setup.pressure_hpa:.0f} hPa is assumed (`pressure_hpa`)"
        notes.add("no_pressure", f"The files have no pressure; {assumed}.")
    if "h2o" not in measures:
        notes.add("no_water_vapour", "With no water vapour in the files, the air is taken as dry.")
    if measures:
        is_open = next(iter(measures.values())) == "density"
        path = "an open path, with the density terms" if is_open else "a closed path"
        place = f"{setup.separation_m:g} m from the anemometer (`analyser`, `separation_m`, `response_s`)"
        notes.add("analyser_path", f"The analyser is treated as {path}, {place}.", subject=path)
    for gas in measures:
        if np.isfinite(block.series[gas]).mean() < LEAST_COVERAGE:
            message = (
                f"Periods with too few sound samples of {GASES[gas].formula} have no flux of it."
            )
            notes.add("sparse_gas", message, subject=gas)
