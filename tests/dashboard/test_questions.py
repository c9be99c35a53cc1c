"""A file's questions are answered once, and the next such file needs none."""

import shutil

import pytest
from browsing import go, press, running_app, sees, settle, visit
from flights import table
from pages import dropped, labelled, opened
from playwright.sync_api import expect

from geoflux.campaign.creating import create_campaign
from geoflux.campaign.editing import files_of
from geoflux.campaign.folder import campaign_folders, open_campaign
from geoflux.campaign.results import Results
from geoflux.campaign.schema import Site
from geoflux.io.profiles import save_profile
from geoflux.io.tables.options import Profile

KIND = "Box or curtain flight"


def in_knots(seed):
    data = table(seed=seed)
    local = data["time"].dt.tz_convert("+01:00").dt.tz_localize(None)
    data = data.assign(time=local, WS=data["wind_speed_m_s"] * 3600 / 1852, Battery=15.2)
    return data.drop(columns="wind_speed_m_s").to_csv(index=False).encode()


def add(page, name, content):
    go(page, "Add data")
    page.get_by_text(KIND, exact=True).click()
    settle(page)
    file = {"name": name, "mimeType": "text/csv", "buffer": content}
    page.locator("input[type=file]").first.set_input_files(file)
    sees(page, "delimited text")
    settle(page)


def save(page, campaign):
    if page.get_by_text("A new campaign", exact=True).count():
        page.get_by_text("A new campaign", exact=True).click()
    page.get_by_label("Name of the new campaign").fill(campaign)
    page.keyboard.press("Enter")
    settle(page)
    press(page, "Save and show")
    page.wait_for_url("**/emissions*")
    settle(page)


@pytest.mark.browser
def test_a_second_file_in_another_campaign_needs_no_answers(browser, tmp_path):
    (sites := tmp_path / "sites").mkdir()
    with running_app(sites) as address, visit(browser, address) as page:
        settle(page)
        add(page, "monday.csv", in_knots(1))
        sees(page, "What is the unit of 'WS'?")
        sees(page, "a rate about 0.51 times as high")
        for answer in ("UTC+01:00", "kn"):
            page.get_by_text(answer, exact=True).click()
            settle(page)
        page.get_by_text("Remember these answers for this instrument").click()
        for label, text in (("Name of the profile", "Blue payload"), ("Its inlet's lag (s)", "0")):
            page.get_by_label(label).fill(text)
            page.keyboard.press("Enter")
            settle(page)
        press(page, "Keep the profile")
        sees(page, "Kept as “Blue payload”")
        save(page, "North")

        add(page, "tuesday.csv", in_knots(2))
        sees(page, "Read it with the profile “Blue payload”")
        expect(page.get_by_text("taken until you answer")).to_have_count(0)
        save(page, "South")

    shutil.rmtree(tmp_path / "own-data" / "instrument_profiles")
    folders = campaign_folders(sites)
    assert [folder.name for folder in folders] == ["north", "south"]
    for campaign in map(open_campaign, folders):
        ((entry, summary),) = Results.brought_up_to_date(campaign).summaries
        assert files_of(entry)[0].profile.inlet_lag_s == 0
        assert summary.to_dict()["site"]["gases"]["ch4"]["rate_kg_h"] == pytest.approx(30, rel=0.2)


def test_a_track_that_lies_on_the_site_once_swapped_is_asked_about(tmp_path, monkeypatch):
    data = table().iloc[:40]
    place = data[["latitude", "longitude"]].iloc[0].to_dict()
    create_campaign(tmp_path, Site(name="Works", **place))
    monkeypatch.setenv("GEOFLUX_FOLDER", str(tmp_path))
    app = opened("add_data")
    app.pills[0].set_value(KIND).run()
    swapped = data.rename(columns={"latitude": "longitude", "longitude": "latitude"})
    dropped(app, ("log.csv", swapped.to_csv(index=False).encode()))
    (question,) = (one for one in app.run().radio if "position" in one.label)
    question.set_value("With the two swapped").run()
    plots = next(one.proto.body for one in app.get("html") if "<figure" in one.proto.body)
    assert plots.index("longitude</") < plots.index("latitude</")
    assert labelled(app.radio, question.label).value == "With the two swapped"


def test_a_profile_that_turns_up_later_leaves_a_files_own_answers(tmp_path, monkeypatch):
    monkeypatch.setenv("GEOFLUX_FOLDER", str(tmp_path))
    app = opened("add_data")
    app.pills[0].set_value(KIND).run()
    content = b"\n".join(in_knots(1).split(b"\n")[:40])
    dropped(app, ("log.csv", content))
    next(one for one in app.run().radio if "unit" in one.label).set_value("kn").run()
    save_profile(Profile(name="Other", headers=["WS"], columns={"wind_speed": "WS:mph"}))
    assert not next(one for one in app.run().toggle if "Other" in one.label).value
    assert any("WS, from kn" in one.proto.body for one in app.get("html"))
