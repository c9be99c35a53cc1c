"""What is left out counts nowhere; and what seems not to belong is noticed."""

import datetime as dt
import tarfile
import tomllib

import pytest
from edits import STACK, entry, now, undo_last, visible

from geoflux import open_campaign
from geoflux.campaign.belonging import Occasion, objections, site_places
from geoflux.campaign.drawing import add_features
from geoflux.campaign.editing import delete_entry, include, leave_out
from geoflux.campaign.folder import campaign_folders
from geoflux.campaign.running import run_campaigns
from geoflux.campaign.store import provenance
from geoflux.core.errors import InputError
from geoflux.io.tables.positions import distance_km

ZURICH, ALBUQUERQUE = (47.4, 8.6), (35.1, -106.6)


def test_it_drops_out_where_the_campaign_is_opened(works):
    origin = provenance(works, entry(works, "one"))
    leave_out(works, entry(works, "one"), " Rain ")
    campaign = now(works)
    assert [one.id for one in campaign.config.flights] == ["two"]
    assert [one.entry.id for one in run_campaigns([campaign])] == ["two"]
    assert [(one.id, why) for one, why in campaign.left_out] == [("one", "Rain")]
    assert provenance(campaign, entry(works, "one")) == origin  # its stored result stays good
    include(campaign, entry(works, "one"))
    assert now(works) == works


def test_a_box_goes_out_with_its_profile(works):
    with (works.folder / "campaign.toml").open("a") as file:
        file.write(
            '[forest]\ndisplacement_m = 13\n[[profiles]]\nid = "up"\nfiles = [{ path = "a" }]\n'
            '[[boxes]]\nid = "box"\nprofile = "up"\nfiles = [{ path = "b" }]\n'
        )
    with pytest.raises(InputError, match="'box' needs 'up'"):
        delete_entry(works, entry(works, "up"))
    leave_out(works, entry(works, "up"), "Calm")
    assert [why for _, why in now(works).left_out] == ["Calm", "It needs 'up', which is left out."]


def test_a_quarter_of_the_equator():
    assert distance_km((0, 135), (0, -135)) == pytest.approx(10_007.5, abs=0.1)


def flown(flight, place, *minutes):
    start = dt.datetime(2025, 6, 1, tzinfo=dt.UTC)
    return Occasion(flight, place, [start + dt.timedelta(minutes=one) for one in minutes])


@pytest.mark.parametrize(
    ("place", "minutes", "words"),
    [
        (ZURICH, (20, 40), None),  # the next flight, perhaps cut from the same file
        ((47.42, 8.6), (0, 20), None),  # a second drone, 2 km away
        (ZURICH, (5, 15), "same time and place as 'one'"),
        (ALBUQUERQUE, (0, 20), "8,800 km from the site"),
    ],
)
def test_doubts(works, place, minutes, words):
    others = [flown(entry(works, "one"), ZURICH, 0, 20)]
    found = objections(
        flown(entry(works, "two"), place, *minutes), site_places(works, others), others
    )
    assert [words in one for one in found] == ([True] if words else [])


def test_the_site_is_where_most_flights_are_until_it_is_drawn(works):
    flights = [flown(entry(works, "one"), place) for place in (ALBUQUERQUE, ZURICH, ZURICH)]
    assert site_places(works, flights) == [ZURICH]
    add_features(works, [STACK])
    assert site_places(now(works), flights) == [(47.001, 8.001)]


def test_the_releases_campaigns_open_whole_and_take_edits(shared, tmp_path):
    with tarfile.open(shared.parent / "released" / "f62b2da-campaigns.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    folders = campaign_folders(tmp_path)
    assert len(folders) == 5
    for campaign in map(open_campaign, folders):
        before = visible(campaign)
        written = tomllib.loads(before["campaign.toml"].decode())
        ids = {one["id"] for value in written.values() if isinstance(value, list) for one in value}
        assert {one.id for one in campaign.config.analyses} == ids
        leave_out(campaign, campaign.config.analyses[0], "A trial")
        add_features(campaign, [STACK])
        assert list(now(campaign).features()) == [*campaign.features(), "Stack"]
        comments = [line for line in before["campaign.toml"].splitlines() if b"#" in line]
        assert all(line in visible(campaign)["campaign.toml"] for line in comments)
        undo_last(campaign)
        undo_last(campaign)
        assert visible(campaign) == before
