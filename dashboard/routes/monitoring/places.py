"""The tables in which the sensors' and the sources' places are typed."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from dashboard.shell.waiting import own_key, waiting_here
from geoflux.analyses.emission_map import KnownSource
from geoflux.analyses.monitoring.settings import SensorPlace
from geoflux.core.settings import Options, settings_of


def sensors_form(
    key: str, saved: Sequence[SensorPlace], unplaced: Sequence[str] = ()
) -> list[SensorPlace]:
    st.caption(
        "The sensors' places, if neither the files nor the points drawn on the site give them. "
        "An open path also has a reflector."
    )
    rows = [*(dict(one) for one in saved), *({"name": name} for name in unplaced)]
    return _edited(SensorPlace, f"{key}-sensors", rows)


def sources_form(key: str, saved: Sequence[KnownSource]) -> list[KnownSource]:
    st.caption("Places that may emit, beside those drawn on the site. With none, they are sought.")
    return _edited(KnownSource, f"{key}-sources", [dict(one) for one in saved])


def _edited[Place: Options](
    kind: type[Place], key: str, rows: Sequence[dict[str, object]]
) -> list[Place]:
    """Draw a table that takes pasted rows, and return those that have more than a name."""
    declared = settings_of(kind)
    numbers = [name for name in declared if name != "name"]
    key, waiting = f"{own_key(key)} {hash(repr(rows))}", waiting_here()
    # An editor forgets its changes when it is not drawn, so it then starts again from the last.
    memory = waiting.values if waiting else st.session_state
    if key not in st.session_state:
        memory[f"{key} start"] = memory.get(f"{key} last", rows)
    start = pd.DataFrame(memory.get(f"{key} start", rows), columns=["name", *numbers])
    columns = {
        name: st.column_config.NumberColumn(
            declared[name].title, format="%g" if name == "height_m" else "%.6f"
        )
        for name in numbers
    }
    table = st.data_editor(
        start.astype({"name": "string", **dict.fromkeys(numbers, float)}),
        column_config={"name": st.column_config.TextColumn(declared["name"].title), **columns},
        num_rows="dynamic",
        hide_index=True,
        key=key,
    )
    memory[f"{key} last"] = typed = [row.dropna().to_dict() for _, row in table.iterrows()]
    return [kind.checked(**row) for row in typed if row.keys() - {"name"}]
