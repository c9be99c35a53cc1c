"""A file's card: a plot for each quantity, the columns passed over, and the questions."""

import pandas as pd
import pytest
from anemometers import as_read_on_board
from flights import CURTAIN, table, upload
from pages import dropped, labelled, opened

from dashboard.widgets.pieces import plain
from geoflux.core.settings import with_labels
from geoflux.io.tables.table import read_table

FLIGHT = table().iloc[:40]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch, own_data_folder):
    monkeypatch.setenv("GEOFLUX_FOLDER", str(tmp_path))


def card_of(data):
    app = opened("add_data")
    app.pills[0].set_value("Box or curtain flight").run()
    dropped(app, ("log.csv", data.to_csv(index=False).encode()))
    return app.run()


def plots(app):
    return [one.proto.body for one in app.get("html") if "<figure" in one.proto.body]


def test_a_column_that_was_passed_over_is_plotted_and_can_be_taken():
    app = card_of(FLIGHT.assign(**{"CH4 raw <i> (ppm)": 1.5}))
    taken, other = plots(app)
    assert all(label in taken for label in ("Latitude", "Wind speed", "Methane", "ch4_ppm"))
    assert all(words in other for words in ("CH4 raw &lt;i&gt;", "always 1.5"))
    taken, other = plots(labelled(app.button, "Use as methane").click().run())
    assert "always 1.5 ppm" in taken
    assert "ch4_ppm" in other


def test_a_toss_up_shows_both_columns_and_waits_for_the_answer():
    gas = FLIGHT["ch4_ppm"]
    app = card_of(FLIGHT.drop(columns="ch4_ppm").assign(CH4_port=gas, CH4_starboard=gas + 0.5))
    assert plots(app)[0].count("<figure") == 2
    assert "CH4_starboard</figcaption>" in plots(app.radio[0].set_value("CH4_starboard").run())[0]


def test_an_anemometer_on_board_leads_to_its_correction():
    app = card_of(as_read_on_board(CURTAIN, 130, nose_follows_track=False))
    assert "on board and uncorrected" in app.warning[0].value
    labelled(app.button, "Correct the wind").click().run()
    assert labelled(app.number_input, "Mounting angle (°)").value == pytest.approx(130, abs=2)
    assert not app.warning


def test_a_caution_in_the_file_is_shown_once_on_its_card():
    data = FLIGHT.assign(time=FLIGHT["time"] + pd.DateOffset(years=40))
    (caution,) = read_table(upload(data)).quality.reasons
    warnings = [one.value for one in card_of(data).warning]
    assert sum(plain(with_labels(caution.message)) in one for one in warnings) == 1
