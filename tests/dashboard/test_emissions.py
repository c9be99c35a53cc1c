"""The Emissions page's questions, without a browser."""

from dataclasses import replace

import numpy as np
import pandas as pd
import rasterio
from flights import CURTAIN, table, upload
from pages import dropped, labelled, opened, text_of

from geoflux.geometry.projection import LocalPlane


def test_the_user_says_which_screens_add_up():
    farther = replace(CURTAIN, corners=(130 - 85j, 130 + 85j))
    data = pd.concat([table(), table(farther, start="2025-06-03T10:20:00Z")])
    app = dropped(opened(), ("two.csv", upload(data).content))
    assert "The mean of 2 screens" in text_of(app)
    first, second = (box for box in app.selectbox if box.label.startswith("Screen "))
    first.set_value("Source 1")
    second.set_value("Source 2")
    assert "The sum of 2 separate sources" in text_of(app.run())


def test_an_unusable_flight_gets_its_reason_and_no_headline_number():
    cut_off = table(replace(CURTAIN, levels_m=(4, 12, 20, 28)))
    top = text_of(dropped(opened(), ("low.csv", upload(cut_off).content)))
    top = top[: top.index("gf-legend")]
    assert "No figure" in top
    assert "open at the top" in top
    assert "kg/h" not in top


def test_terrain_and_accuracy_are_set_on_the_page():
    grid = {
        "crs": LocalPlane(47, 8).crs.to_wkt(),
        "transform": rasterio.Affine(50, 0, -500, 0, -50, 500),
    }
    with rasterio.MemoryFile() as memory:
        with memory.open("GTiff", 20, 20, 1, dtype="float32", **grid) as dem:
            dem.write(np.full((20, 20), 512.0), 1)
        content = memory.read()
    app = dropped(opened(), ("flight.csv", upload(table()).content))
    labelled(app.toggle, "Add a terrain file").set_value(True).run()
    labelled(app.file_uploader, "Terrain").set_value(("dem.tif", content, "image/tiff"))
    labelled(app.number_input, "Accuracy of the analyser (%)").set_value(40.0)
    text = text_of(app.run())
    assert "512 m on the terrain" in text
    assert "uncertain by more than half" in text
