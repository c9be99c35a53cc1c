"""Residence time, τ = M/F_in: the extra CO₂ that an array holds, over the rate at which it is released."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from geoflux.analyses.residence.method import days
from geoflux.analyses.residence.method.periods import filtered, period_means
from geoflux.analyses.residence.method.records import Enrichment
from geoflux.analyses.residence.method.venting import find_venting
from geoflux.analyses.residence.result import ResidenceTimes
from geoflux.analyses.residence.settings import ResidenceSettings
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes

Volumes = float | Sequence[float] | Mapping[str, float]


def residence_times(
    record: Enrichment, volumes_m3: Volumes, settings: ResidenceSettings
) -> ResidenceTimes:
    """Compute how long air stays in the canopy, τ = M / F_in, in each period that passes the filters.

    M is the extra CO₂ that an array holds, and F_in the rate at which it is released.

    Parameters
    ----------
    volumes_m3
        One for all arrays, one for each in order, or one for each by name.

    References
    ----------
    Bannister et al. (2023), ACP 23, 2145, sections 2.3 and 2.4.
    """
    notes, volumes = Notes(record.notes), _volumes(record, volumes_m3)
    rows = pd.concat(
        [
            period_means(data, volumes[name], settings, notes).assign(array=name)
            for name, data in record.arrays.items()
        ],
        ignore_index=True,
    )
    start = days.day_start(record.arrays, settings)
    kept, dropped = filtered(rows, record, start, settings, notes)
    if kept.empty:
        counts = "; ".join(f"{reason}: {count:,}" for reason, count in dropped.items() if count)
        raise InputError(
            f"{record.name}: no record passes the filters ({counts}). Check the columns and their units."
        )
    if kept["friction_velocity_m_s"].isna().all():
        advice = "Give the turbulence with `mast`."
        notes.add("no_friction_velocity", "With no u*, there is no α or exponent.", advice)
    sideways = "CO₂ blown out sideways shortens τ, most in strong wind."
    notes.add("well_mixed", f"The arrays are taken as well mixed and steady. {sideways}")
    message = "Neighbouring records are not independent, so the tests' p-values are too small."
    notes.add("autocorrelation", message)
    venting = find_venting(record.arrays, start, settings)
    if not venting.evenings:
        notes.add("no_evenings", "The records end at shutdown, so venting cannot be looked for.")
    elif not venting.events:
        notes.add("no_venting", "No venting event was found.")
    kept = kept.assign(tau_s=kept["mass_g"] / kept["co2_flow_g_s"]).drop(columns="minute")
    records = kept.reset_index(drop=True)
    return ResidenceTimes(settings, records, dropped, venting, tuple(dict.fromkeys(notes)))


def _volumes(record: Enrichment, stated: Volumes) -> dict[str, float]:
    names = list(record.arrays)
    if not isinstance(stated, Mapping):
        values = np.atleast_1d(stated).tolist()
        values = values * len(names) if len(values) == 1 else values
        stated = dict(zip(names, values, strict=True)) if len(values) == len(names) else {}
    if not all(0 < stated.get(name, 0) < np.inf for name in names):
        raise InputError(
            f"{record.name}: each of its arrays ({', '.join(names)}) needs a volume above "
            "zero. Give it with `volume_m3`."
        )
    return dict(stated)
