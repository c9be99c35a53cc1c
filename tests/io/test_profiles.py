"""Instrument profiles: kept, matched by a header, and copied into a campaign."""

import shutil

import pytest
from anemometers import as_read_on_board
from flights import CURTAIN, table

from geoflux import ReadOptions, read_flight
from geoflux.campaign.creating import create_campaign
from geoflux.campaign.editing import add_with_files, files_of
from geoflux.campaign.flown import cells_in, load_flight
from geoflux.campaign.folder import open_campaign
from geoflux.campaign.schema import Site
from geoflux.io.formats.profiles import shipped_profiles
from geoflux.io.profiles import find_profile, profiles_folder
from geoflux.io.tables.quantities import QUANTITIES
from geoflux.io.tables.units import find_unit
from geoflux.io.unpack import load
from geoflux.signals.settings import Corrections

ANSWERS = ("--column", "wind_speed=WS:kn", "--timezone", "+02:00")


def written(data, path):
    local = data["time"].dt.tz_convert("+02:00").dt.tz_localize(None)
    knots = data["wind_speed_m_s"] * 3600 / 1852
    data.drop(columns="wind_speed_m_s").assign(time=local, WS=knots).to_csv(path, index=False)
    return path


@pytest.fixture
def log(tmp_path):
    return written(table(), tmp_path / "log.csv")


def test_answers_are_kept_offered_and_used_for_the_files_that_they_fit(cli, log, tmp_path):
    asked = cli.json("inspect", log)
    options = [answer["option"] for one in asked["questions"] for answer in one["answers"]]
    assert {'--column "wind_speed=WS:kn"', "--timezone UTC"} <= set(options)
    cli.text("inspect", log, *ANSWERS, "--inlet-lag", 3, "--save-profile", "Blue payload")
    assert '--profile "Blue payload"' in cli.text("inspect", log)
    read = cli.json("inspect", log, "--profile", "blue payload")
    assert read["questions"] == []
    assert read["start"] == table()["time"][0].isoformat()
    other = tmp_path / "other.csv"
    table()[["time", "temperature_c"]].to_csv(other, index=False)
    out = ("--out", tmp_path / "out.csv", "--profile", profiles_folder() / "blue-payload.toml")
    assert "The inlet lag is 3 s" in cli.text("correct", log, other, *out)
    assert "The inlet lag is 5 s" in cli.text("correct", log, *out, "--inlet-lag", 5)
    assert "other.csv lacks 'latitude'" in cli.error("correct", other, *out)


def test_an_option_comes_before_the_profile_and_no_profile_is_replaced_unasked(cli, log):
    cli.text("inspect", log, *ANSWERS, "--save-profile", "Blue")
    read = cli.json("inspect", log, "--profile", "Blue", "--column", "wind_speed=WS:mph")
    assert read["columns"]["wind_speed_m_s"]["unit"] == "mph"
    assert "already" in cli.error("inspect", log, "--save-profile", "Blue")
    assert find_profile("Blue").timezone == "+02:00"
    cli.text("inspect", log, "--save-profile", "Blue", "--replace-profile")
    assert find_profile("Blue").timezone is None
    assert "There are 'Blue'" in cli.error("inspect", log, "--profile", "Red")
    (profiles_folder() / "red.toml").write_text("name = ")
    assert "red.toml is not an instrument profile" in cli.error("inspect", log, "--profile", "Red")
    assert cli.json("inspect", log)["profiles"] == ["Blue"]


def test_a_campaign_keeps_its_own_copy_with_the_lag_and_the_mounting(cli, tmp_path):
    from geoflux.analyses.massbalance.entry import TABLES

    log = written(as_read_on_board(CURTAIN, 130, nose_follows_track=False), tmp_path / "log.csv")
    cli.text(
        "inspect", log, *ANSWERS, "--inlet-lag", 2, "--mounting", 130, "--save-profile", "Blue"
    )
    files = [{"path": "log.csv", "profile": find_profile("Blue")}]
    campaign = create_campaign(tmp_path / "sites", Site(name="Works"))
    add_with_files(campaign, TABLES[0].kind.checked(id="a", files=files), {"log.csv": load(log)})
    shutil.rmtree(profiles_folder())
    campaign = open_campaign(campaign.folder)
    (entry,) = campaign.all_entries
    assert files_of(entry)[0].profile.name == "Blue"
    stated = read_flight(
        log,
        options=ReadOptions(columns={"wind_speed": "WS:kn"}, timezone="+02:00"),
        corrections=Corrections(inlet_lag_s=2, anemometer={"mounting_deg": 130}),
    )
    assert load_flight(entry, cells_in(campaign)).data.equals(stated.data)


@pytest.mark.parametrize("profile", shipped_profiles().values(), ids=shipped_profiles())
def test_a_shipped_profile_names_only_known_quantities_and_units(profile):
    assert {*profile.columns, *profile.conventions.get("ignored", ())} <= QUANTITIES.keys()
    for name, unit in profile.units.items():
        assert find_unit(unit, QUANTITIES[name].dimension)
