"""The pages' logic, without a browser."""

import pytest
from flights import table, upload
from pages import dropped, labelled, opened, text_of

from geoflux import open_campaign
from geoflux.core.settings import with_labels


def test_the_address_chooses_the_flight_and_follows_to_other_pages():
    app = opened(flight="january")
    assert "18 January 2022" in text_of(app)
    assert "Simulated data" in text_of(app)
    assert app.switch_page("routes/add_data/page.py").run().query_params["flight"] in (
        "january",
        ["january"],
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (bytes(range(256)) * 9, "binary"),
        (upload(table()[:8]).content, "too short"),
        (upload(table().drop(columns="wind_speed_m_s")).content, "no wind"),
        (upload(table().assign(height_agl_m=9.0)).content, "one height"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_upload_gets_one_message(content, words):
    app = dropped(opened(), ("bad.csv", content))
    (error,) = app.error
    assert not app.exception
    assert words in error.value
    assert "--" not in error.value.replace("\\", "")


def test_a_missing_wind_can_be_stated_on_the_page():
    app = dropped(opened(), ("calm.csv", upload(table().drop(columns="wind_speed_m_s")).content))
    labelled(app.number_input, "Wind speed (m/s)").set_value(5.0)
    labelled(app.number_input, "Wind from (°)").set_value(270.0)
    assert "About 30 kg/h of methane" in text_of(app.run())


def test_an_ambiguous_date_is_a_question():
    data = table()
    text = data.assign(time=data["time"].dt.strftime("%d/%m/%Y %H:%M:%S")).to_csv(index=False)
    app = dropped(opened(), ("flight.csv", text.encode()))
    assert "3 June 2025" in text_of(
        labelled(app.radio, "Which is right?").set_value("03 June 2025").run()
    )


def test_changed_settings_are_saved_to_a_copy_of_the_sample(tmp_path):
    app = opened()
    labelled(app.selectbox, "Below the lowest level").set_value("constant").run()
    labelled(app.button, "Save to my own copy of this sample").click().run()
    assert (
        open_campaign(tmp_path / "own-data" / "coking-plant").config.flights[-1].settings.fill
        == "constant"
    )
    assert labelled(app.selectbox, "Campaign").value == "coking-plant"


def test_an_empty_folder_and_a_broken_campaign_say_what_to_do(tmp_path, monkeypatch):
    monkeypatch.setenv("GEOFLUX_FOLDER", str(tmp_path))
    assert "Add data" in opened().info[0].value
    (tmp_path / "campaign.toml").write_text("format = 1\n[site]\nnme = 'x'")
    assert "did you mean" in opened().error[0].value


def test_the_planner_proposes_a_flight():
    assert "Fly a box" in text_of(opened("plan"))


def test_options_become_the_names_of_controls():
    message = (
        'Give a mast\'s file with `wind`. If not, use `date_order = "dmy"` or `date_order = "mdy"`.'
    )
    assert with_labels(message) == "Give a mast's file with “Files”. If not, use “Date order”."
