"""A facility's records, sorted into arrays, each with the weather beside it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import PurePath

import numpy as np
import pandas as pd

from geoflux.core.errors import InputError
from geoflux.core.quality import Finding, Noted, Notes
from geoflux.io.tables.quantities import QUANTITIES

_OVERLAP = 0.2  # a judgement: files that share more of their minutes cannot be of one array


@dataclass(frozen=True, eq=False)
class MinuteMeans:
    """A file's means by minutes since 1970. It has ``inverse_length``, 1/L, which can be averaged."""

    file: str
    array: str | None
    data: pd.DataFrame = field(repr=False)
    notes: tuple[Finding, ...]


@dataclass(frozen=True, eq=False)
class Enrichment(Noted):
    """One-minute means of each array, indexed by minutes since 1970."""

    name: str
    arrays: dict[str, pd.DataFrame] = field(repr=False)
    notes: tuple[Finding, ...]


def usual_step(minutes: pd.Index) -> int:
    """Return the lower quartile of the steps between records, which gaps do not upset."""
    return int(np.quantile(np.diff(minutes), 0.25, method="lower")) if len(minutes) > 1 else 1


def gather_arrays(parts: Sequence[MinuteMeans], one_array_a_file: bool = False) -> Enrichment:
    """Join each array's files in time, and put the shared records beside it.

    Parameters
    ----------
    one_array_a_file
        Files with no array column are different arrays, even where their times do not overlap.
    """
    own = [part for part in parts if "co2_elevated_ppm" in part.data]
    shared = [part for part in parts if part not in own]
    name = parts[0].file
    if any(part.file != name for part in parts):
        name += " and others"
    notes = Notes(note for part in parts for note in part.notes)
    unnamed = [part.data.index for part in own if part.array is None]
    if any(len(a.intersection(b)) > _OVERLAP * len(a) for a, b in combinations(unnamed, 2)):
        one_array_a_file = True
        notes.add(
            "arrays_by_file", "Files that cover the same times are taken as different arrays."
        )
    pieces: dict[str, list[pd.DataFrame]] = {}
    for part in own or parts[:1]:
        array = part.array or (PurePath(part.file).stem if one_array_a_file else "1")
        pieces.setdefault(array, []).append(part.data)
    arrays = {}
    for array, frames in pieces.items():
        data = pd.concat(frames).groupby(level=0).first()
        for other in shared:
            if other.array in (None, array) or other.array not in pieces:
                data = _beside(data, other)
        _check_columns(name, data)
        arrays[array] = data
    return Enrichment(name, arrays, tuple(dict.fromkeys(notes)))


def _beside(data: pd.DataFrame, other: MinuteMeans) -> pd.DataFrame:
    """Add another record's columns: a coarser one holds through its period, a finer is averaged."""
    step, other_step, values = usual_step(data.index), usual_step(other.data.index), other.data
    if other_step < step:
        values = values.groupby(values.index - (values.index - data.index[0]) % step).mean()
    matched = values.reindex(data.index, method="ffill", tolerance=max(other_step, step) - 1)
    if not matched.notna().any(axis=None):
        raise InputError(
            f"{other.file}: it has nothing that is needed at the times of the arrays. Check its columns and `timezone`."
        )
    return data.combine_first(matched)


def _check_columns(name: str, data: pd.DataFrame) -> None:
    needed = ("co2_elevated", "co2_ambient", "co2_flow")
    if missing := [key for key in needed if QUANTITIES[key].column not in data]:
        raise InputError(
            f"{name}: it has no column for {' or '.join(QUANTITIES[key].label for key in missing)}. "
            f"Name it with {' and '.join(f'`columns.{key}`' for key in missing)}."
        )
