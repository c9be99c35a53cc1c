import datetime as dt
import re

import altair as alt
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geoflux.core.quality import Quality
from geoflux.viz import charts, words
from geoflux.viz.cards import present_flux
from geoflux.viz.time_axes import time_ticks

START = dt.datetime(2024, 12, 30, 22, 17, 3, tzinfo=dt.UTC)


def test_a_flux_by_the_hectare_and_year():
    # 44.01 g/mol × 31.536 mol/m² is 1,388 g/m².
    assert words.tonnes_per_hectare_year(1) == pytest.approx(13.88, rel=1e-3)
    assert words.flux(-2) == "−2 µmol/(m² s), or −28 t/ha a year if it held all year"
    assert words.per_hectare(0.01, "ch4") == "51 kg/ha a year"
    card = present_flux("Night", (1, 0.5, 1.5), "co2", Quality.of([]))
    assert card.lines == ("14 t/ha a year, if it held all year",)


@settings(max_examples=150)
@given(st.floats(-1, 9.3), st.integers(3, 8))
def test_no_span_repeats_a_label(decades, most):
    end = START + dt.timedelta(seconds=10**decades)
    ticks, pattern = time_ticks([START, end], most)
    labels = [tick.strftime(pattern.replace("%-d", "%d")) for tick in ticks]
    assert 1 <= len(set(labels)) == len(labels) <= most + 1
    assert all(START <= tick <= end for tick in ticks)


@pytest.mark.parametrize(("seconds", "clock"), [(90, True), (30_000, True), (250_000, False)])
def test_a_drawn_axis_repeats_no_label(seconds, clock):
    data = pd.DataFrame({"time": [START, START + dt.timedelta(seconds=seconds)]})
    axis = charts.clock_axis() if clock else charts.time_axis("time", data["time"])
    svg = charts.to_svg(alt.Chart(data).mark_point().encode(axis), 800)
    labels = re.findall(r">([^<]+)</text>", svg)
    assert 3 < len(labels) == len(set(labels))
