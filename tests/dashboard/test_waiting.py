"""Files wait on Add data until they are saved, and a day's go in at once."""

import io
import re
import zipfile

import pandas as pd
import pytest
from edits import undo_last
from fence import fence_file
from flights import table, upload
from pages import dropped, labelled, opened

from dashboard.shell.navigation import script
from geoflux import open_campaign

FLIGHT = table()
DRONE = FLIGHT.drop(columns=FLIGHT.filter(like="wind").columns)
MAST = FLIGHT[["time", "wind_speed_m_s", "wind_from_deg"]]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch, own_data_folder):
    monkeypatch.setenv("GEOFLUX_FOLDER", str(tmp_path))


def later(data, hours):
    return data.assign(time=data["time"] + pd.Timedelta(hours=hours))


def with_files(**tables):
    files = ((f"{name}.csv", upload(data).content) for name, data in tables.items())
    return dropped(opened("add_data"), *files)


def saved(app, folder):
    labelled(app.text_input, "Name of the new campaign").set_value("Site").run()
    for box in app.checkbox:
        box.check().run()
    assert not labelled(app.button, "Save and show").click().run().exception
    return open_campaign(folder / "site")


def test_files_and_corrections_outlive_another_page_and_a_reload(tmp_path):
    app = with_files(drone=DRONE, mast=MAST)
    labelled(app.number_input, "Mast height (m)").set_value(7.0).run()
    labelled(app.number_input, "Clock lag (s)").set_value(2.0).run()
    labelled(app.number_input, "Roughness length (m)").set_value(0.3).run()
    app.switch_page(str(script("campaign"))).run()
    assert "2 files on Add data" in app.sidebar.caption[0].value
    app.switch_page(str(script("add_data"))).run()
    assert labelled(app.number_input, "Mast height (m)").value == 7

    assert not opened("add_data").number_input
    reloaded = opened("add_data", **app.query_params)
    (flight,) = saved(reloaded, tmp_path).config.flights
    assert (flight.name, flight.settings.roughness_m) == ("drone", 0.3)
    assert (flight.files[0].lag_s, flight.files[1].height_m) == (2, 7)
    assert "waiting" not in reloaded.query_params


def test_a_mistyped_time_zone_keeps_the_other_files_answers():
    app = with_files(drone=DRONE, mast=MAST.assign(time=MAST["time"].dt.tz_localize(None)))
    labelled(app.number_input, "Mast height (m)").set_value(7.0).run()
    labelled(app.text_input, "Time zone").set_value("Europe/Zurch").run()
    assert "not a time zone" in app.error[0].value
    labelled(app.text_input, "Time zone").set_value("").run()
    assert labelled(app.number_input, "Mast height (m)").value == 7


def test_a_zip_of_a_day_shares_its_mast_and_is_one_step_of_undo(tmp_path):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("early/log.csv", upload(DRONE).content)
        archive.writestr("late/log.csv", upload(later(DRONE, 1)).content)
        archive.writestr("mast.csv", upload(pd.concat([MAST, later(MAST, 1)])).content)
        archive.writestr("README.txt", "Flown on Tuesday.")
    app = dropped(opened("add_data"), ("day.zip", content.getvalue()))
    labelled(app.number_input, "Mast height (m)").set_value(7.0).run()
    labelled(app.radio, "It is").set_value(False).run()
    campaign = saved(app, tmp_path)
    (survey,), (flight,) = campaign.config.surveys, campaign.config.flights
    assert (survey.name, flight.name) == ("early-log", "late-log")
    assert survey.files[1] == flight.files[1]
    assert (flight.files[1].role, flight.files[1].height_m) == ("mast", 7)
    undo_last(campaign)
    assert not open_campaign(campaign.folder).all_entries


def test_flights_at_one_time_each_get_their_own_result(tmp_path):
    app = with_files(a=FLIGHT, b=FLIGHT.assign(ch4_ppm=2 * FLIGHT["ch4_ppm"] - 2))
    rates = [
        float(rate)
        for one in app.caption
        for rate in re.findall(r": ([\d.]+) kg", one.value.replace("\\", ""))
    ]
    assert rates == pytest.approx([30, 60], rel=0.1)
    assert "same time and place" in app.warning[0].value
    app.pills[0].set_value("Box or curtain flight").run()
    assert "not one flight" in app.error[0].value
    app.pills[0].set_value("A day's flights").run()
    assert [one.accepted for one in saved(app, tmp_path).config.flights] == [(), ("twin",)]


def test_the_grouping_can_be_corrected_and_a_stray_file_is_named(tmp_path):
    app = with_files(a=FLIGHT, b=later(FLIGHT, 0.25), stray=later(MAST, 30))
    labelled(app.number_input, "Mast height (m)").set_value(7.0).run()
    assert "stray" in app.warning[-1].value
    assert labelled(app.button, "Save and show").disabled
    first, second = (one for one in app.multiselect if one.label == "Its files")
    first.set_value([*first.value, *second.value])
    second.set_value([]).run()
    (flight,) = saved(app, tmp_path).config.flights
    assert [file.path for file in flight.files] == ["data/a.csv", "data/b.csv"]


def test_fixed_sensors_are_recognised_and_keep_their_file():
    app = dropped(opened("add_data"), ("fence.csv", fence_file().content))
    assert "stand still" in app.info[0].value
    assert "Save and show" not in [one.label for one in app.button]
    labelled(app.button, "Add as fixed sensors").click().run()
    assert app.pills[0].value == "Fixed sensors"
    assert not labelled(app.text_input, "Name of the new campaign").value
