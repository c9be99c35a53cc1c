"""Fluxes for a whole record, which is streamed and never held in memory."""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from geoflux.analyses.eddy.method import screening
from geoflux.analyses.eddy.method.blocks import Block, Chunk, blocks_of
from geoflux.analyses.eddy.method.period import LEAST_COVERAGE, analyse_block
from geoflux.analyses.eddy.method.planar_fit import Plane, fit_plane
from geoflux.analyses.eddy.result import EddyFluxes
from geoflux.analyses.eddy.settings import EddySettings
from geoflux.core import air
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.core.quality import Notes, once_each
from geoflux.io.formats.towers import ORIENTATION_COLUMN, ORIENTATION_NOTE
from geoflux.io.tables.flux_flags import DISCARD

_LOST_SAMPLES = ("flagged_samples", "impossible_samples")
# These are judgements.
_FRINGE_SHARE = 0.01  # a period with fewer samples is only the fringe of its neighbour
_HEIGHT_TOLERANCE = 1.05
_MOSTLY_FLAGGED = 0.5
_Reader = Callable[[Notes], Iterator[Chunk]]


def record_fluxes(name: str, read: _Reader, height_m: float, settings: EddySettings) -> EddyFluxes:
    """Analyse each period of a record. ``read`` starts a pass over it, and notes what it assumes."""
    notes, rows = Notes(), []
    plane = _plane(name, read, settings, notes) if settings.rotation == "planar" else None
    for block in _sound_blocks(read, settings, notes):
        _note_setup(block, height_m, settings, notes)
        with np.errstate(all="ignore"):
            row = analyse_block(block, height_m, settings, plane)
        known = block.first_chunk.setup.u_towards_deg is not None
        rows.append({"time": block.start_us} | row | {ORIENTATION_COLUMN: int(known)})
    if not rows:
        causes = [note.text for note in once_each(notes) if note.code in _LOST_SAMPLES]
        raise InputError(
            f"{name}: no period of {settings.period_min:g} min is even {LEAST_COVERAGE:.0%} full. "
            + " ".join([*causes, "Give more of the record, or a shorter `period_min`."])
        )
    periods = pd.DataFrame(rows).sort_values("time", ignore_index=True)
    periods["time"] = pd.to_datetime(periods["time"], unit="us", utc=True).dt.floor("s")
    if (flagged := (periods["quality_flag"] >= DISCARD).sum()) > _MOSTLY_FLAGGED * len(periods):
        message = f"{flagged:,} of {len(periods):,} period(s) are flagged 2, as unsteady or faulty."
        notes.warn("mostly_flagged", message, "Their fluxes should not be used.")
    return EddyFluxes(name, periods, once_each(notes))


def _sound_blocks(read: _Reader, settings: EddySettings, notes: Notes) -> Iterator[Block]:
    """Yield the periods that are full enough once their impossible samples are out."""
    short, impossible = 0, Counter[str]()
    for block in blocks_of(read(notes), 60 * settings.period_min):
        impossible.update(_drop_impossible(block))
        if block.received >= LEAST_COVERAGE * block.size:
            yield block
        elif block.logged > _FRINGE_SHARE * block.size:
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
    for gas, measure in block.first_chunk.measures.items():
        density = air_mol_m3 if measure == "density" else None
        faulty = screening.impossible_gas(gas, series[gas], density)
        series[gas][faulty] = np.nan
        counts[GASES[gas].formula] = int(faulty.sum())
    block.impossible = sum(counts.values())
    return counts


def _plane(name: str, read: _Reader, settings: EddySettings, notes: Notes) -> Plane:
    """Fit the plane of the mean winds, in a first pass over the record."""
    blocks = _sound_blocks(read, settings, Notes())
    means = [[np.nanmean(block.series[axis]) for axis in "uvw"] for block in blocks]
    try:
        plane = fit_plane(np.reshape(means, (-1, 3)))
    except InputError as error:
        raise error.in_file(name) from None
    notes.add(
        "planar_fit",
        f"The planar fit to {plane.periods:,} periods finds a tilt of {plane.tilt_deg:.1f}° and an "
        f"offset of {plane.offset_m_s:.3f} m/s in w. The anemometer must not have moved meanwhile.",
    )
    return plane


def _note_setup(block: Block, height_m: float, settings: EddySettings, notes: Notes) -> None:
    """Note what is assumed about the instruments in one period."""
    measures, setup = block.first_chunk.measures, block.first_chunk.setup
    metadata = setup.metadata
    if setup.u_towards_deg is None:
        notes.append(ORIENTATION_NOTE)
    elif settings.u_towards_deg is None and metadata.u_towards_deg is not None:
        notes.add(
            "north_offset",
            f"By the archive's north offset of {metadata.north_offset_deg:g}° for its "
            f"{metadata.anemometer}, the u axis points to {setup.u_towards_deg:g}°. Any magnetic "
            "declination, or an offset that was never entered, turns the wind (`u_towards_deg`).",
        )
    if metadata.height_m and height_m > _HEIGHT_TOLERANCE * metadata.height_m:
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
