"""Keep only the fluxes that were measured and passed their tests, whichever network flagged them."""

import re
from dataclasses import replace

import numpy as np

from geoflux.core.arrays import Array
from geoflux.core.quality import Notes
from geoflux.io.tables.columns import Column
from geoflux.io.tables.numbers import to_numbers
from geoflux.io.tables.raw import RawTable
from geoflux.io.tables.units import words

FLUXES = ("co2_flux", "nee", "ch4_flux")
DISCARD = 2  # on the scale of 0, 1 and 2
_POOR_GRADE = 7  # on Foken's scale of 1 to 9
# These thresholds are judgements.
_LONGEST_RUN = 7  # of equal values that chance can give
_LEAST_MEASURED_SHARE, _LEAST_UNREPEATED_SHARE = 0.5, 0.8
_FILLED_WORDS = {"f", "mds", "gf", "filled", "gapfilled", "ann", "solo"}
_QUALIFIERS = {"pi", "vut", "cut", "ref", "ustar", "ustar50", "50", "orig", "st", "or", "wpl"}
_FILL_DIGITS = ("-9.99900e", "-9.99990e", "-6.99900e")


def is_gap_filled(header: str) -> bool:
    """Tell a gap-filled column by its name, as FLUXNET, AmeriFlux, OzFlux and REddyProc write it."""
    return bool((_FILLED_WORDS | {"vut", "cut"}) & set(words(header)[1:]))


def screen_fluxes(raw: RawTable, columns: dict[str, Column], notes: Notes) -> None:
    """Blank each flux that is flagged, gap-filled or stuck, and say how many there were."""
    for name in (name for name in FLUXES if name in columns):
        column = columns[name]
        values, flags = column.values, _flag_headers(raw, column.header)
        tests = {
            flag: _rejected(column.header, flag, to_numbers(raw.cells[flag]).values)
            for flag in flags
        }
        tests[""] = _stuck(column), "that only repeat one number"
        for flag, (rejected, reason) in tests.items():
            if count := int((rejected & np.isfinite(values)).sum()):
                message = f"Left out {count:,} value(s) of '{column.header}' {reason}."
                notes.add("fluxes_screened", message, subject=f"{name} {flag}".strip())
                values = np.where(rejected, np.nan, values)
        if is_gap_filled(column.header) and not flags:
            notes.add(
                "gap_filled_flux",
                f"'{column.header}' is gap-filled, and no flag says where, so its filled values "
                f"count as measured.",
                f"Name a measured flux with `columns.{name}`.",
                subject=name,
            )
        columns[name] = replace(column, values=values)


def _flag_headers(raw: RawTable, header: str) -> list[str]:
    parts = words(re.sub(r"[(\[].*", "", header))
    # A position such as _1_1_1 follows the flag's own name.
    place = "".join(parts[-3:]) if all(part.isdigit() for part in parts[-3:]) else ""
    parts = parts[:-3] if place else parts
    whole = "".join(parts)
    stem = "".join(parts[:1] + [p for p in parts[1:] if p not in _QUALIFIERS | _FILLED_WORDS])
    for name in (whole, stem):
        pattern = f"(qc|qf|flag){name}|{name}{place}f?(qc|qf|qcflag|flag)|{name}(pi)?(ssitctest|qc){place}"
        found = [h for h in raw.cells.columns if re.fullmatch(pattern, "".join(words(h)))]
        if found:
            return found
    return ["quality_flag"] if "quality_flag" in raw.cells else []


def _rejected(header: str, flag_header: str, flags: Array) -> tuple[Array, str]:
    """Return the rows that a flag rejects, and why. Its name and values show its scale."""
    name, known = "".join(words(flag_header)), flags[np.isfinite(flags)]
    poor = f"that '{flag_header}' marks as poor"
    filled = f"that '{flag_header}' marks as gap-filled"
    if not len(known):
        return np.zeros(len(flags), bool), poor
    if (known % 1).any():  # of a day or longer: the share that was measured
        return flags < _LEAST_MEASURED_SHARE, filled
    if name.endswith("qcflag") and known.max() > 9:  # OzFlux: 10 is corrected, 20 and up is filled
        return ~np.isin(flags, (0, 10)), f"{poor} or gap-filled"
    from_one = known.min() >= 1 and known.max() > DISCARD
    tested = name.startswith("qc") or "ssitc" in name or name == "qualityflag"
    if not tested and (name.startswith("nee") or is_gap_filled(header)):
        # La Thuile counts from 1, with 1 and 2 measured. FLUXNET has 0 for measured.
        return flags > (2 if from_one and known.max() > 3 else 0), filled
    if from_one:
        return flags >= _POOR_GRADE, poor
    return flags >= DISCARD, poor


def _stuck(column: Column) -> Array:
    """Mark long runs of one value, which are a dead sensor or a converted fill value."""
    known = np.flatnonzero(np.isfinite(column.values))
    values, stuck = column.values[known], np.zeros(len(column.values), bool)
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(values))
    in_run = np.repeat(lengths > _LONGEST_RUN, lengths)
    # In a record that is constant or coarsely rounded, runs are no sign of a fault.
    if (lengths == 1).sum() > _LEAST_UNREPEATED_SHARE * len(lengths):
        stuck[known] = in_run
    distinct, counts = np.unique(values, return_counts=True)
    for value in distinct[counts > _LONGEST_RUN]:
        if f"{value:.5e}".startswith(_FILL_DIGITS):
            stuck |= column.values == value
    return stuck
