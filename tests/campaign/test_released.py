"""What the releases offered and stored still opens."""

import json
import shutil
import tarfile
from pathlib import Path

import pytest
from pages import opened, text_of

from dashboard.shell.navigation import pages
from geoflux import open_campaign
from geoflux.campaign import history
from geoflux.campaign.folder import config_text
from geoflux.campaign.undoing import in_the_bin, undo
from geoflux.core.resources import SAMPLES
from geoflux.io.atomic import to_json

STORED = Path(__file__).with_name(
    "released"
)  # as that release wrote them for its simulated samples
ROUTES = [
    "overview",
    "tour",
    "emissions",
    "forest",
    "night",
    "footprints",
    "residence",
    "ipcc",
    "add_data",
    "plan",
]


def holds(new, old):
    """Every key and value of the old document is in the new one."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old, strict=True))
    return new == old


@pytest.mark.parametrize("path", sorted(STORED.glob("*/*.json")), ids=lambda path: path.stem)
def test_a_stored_result_reads_whole(path):
    entries = open_campaign(SAMPLES / path.parent.name).config.analyses
    entry = next(entry for entry in entries if entry.id == path.stem)
    stored = json.loads(path.read_text("utf-8"))["result"]
    assert holds(json.loads(to_json(entry.summary_class.model_validate(stored).to_dict())), stored)


def test_a_stored_result_of_other_code_is_computed_again(cli, tmp_path):
    folder = shutil.copytree(
        SAMPLES / "peat-meadow", tmp_path / "meadow", ignore=shutil.ignore_patterns("results")
    )
    shutil.copytree(STORED / "peat-meadow", folder / "results")
    assert {one["status"] for one in cli.json("run", folder)["analyses"]} == {"computed"}


@pytest.mark.parametrize("route", ROUTES)
def test_a_route_opens(route, data_with_sample_results, monkeypatch):
    monkeypatch.setenv("GEOFLUX_DATA", str(data_with_sample_results))
    app = opened(route)
    assert route in pages()
    assert not app.error
    assert "gf-answer" in text_of(app) or app.get("iframe")


@pytest.fixture(params=["hill-landfill", "works"])
def edited(request, shared, tmp_path):
    """A campaign as the app of b187001 stored it, with its history and its bin."""
    with tarfile.open(shared.parent / "released" / "b187001-edited.tar.gz") as archive:
        archive.extractall(tmp_path)
    return tmp_path / request.param


def is_whole(folder):
    campaign = open_campaign(folder)
    campaign.site_features()
    return all(campaign.path(path).is_file() for path in campaign.config.files)


def test_an_edited_campaign_opens_with_its_results_and_history(edited):
    campaign = open_campaign(edited)
    assert is_whole(edited)
    assert len(history.changes(campaign)) == len(list((edited / ".history").iterdir())) > 10
    entries = {entry.id: entry for entry in campaign.all_entries}
    for path in (edited / "results").iterdir():
        stored = json.loads(path.read_text("utf-8"))["result"]
        summary = entries[path.stem].summary_class.model_validate(stored)
        assert holds(json.loads(to_json(summary.to_dict())), stored)


def test_an_edited_campaign_is_undone_to_its_start_and_redone(edited):
    campaign, last = open_campaign(edited), config_text(edited)
    first, steps = history.changes(campaign)[0].before, 0
    while change := history.next_to_undo(history.changes(campaign)):
        undo(campaign, change)
        steps += 1
        assert is_whole(edited)
    assert config_text(edited) == first
    for _ in range(steps):
        undo(campaign, history.next_to_redo(history.changes(campaign)))
    assert config_text(edited) == last
    assert is_whole(edited)


@pytest.mark.parametrize("edited", ["hill-landfill"], indirect=True)
def test_what_an_edited_campaign_deleted_is_restored(edited):
    campaign = open_campaign(edited)
    (deletion,) = in_the_bin(campaign)
    undo(campaign, deletion)
    assert "All flights" in {entry.title for entry in open_campaign(edited).all_entries}
    assert in_the_bin(campaign) == []


@pytest.mark.parametrize("edited", ["works"], indirect=True)
def test_a_file_in_an_edited_campaigns_bin_is_restored(edited):
    campaign, content = open_campaign(edited), (edited / ".bin/data/junk.csv").read_bytes()
    undo(campaign, next(one for one in history.changes(campaign)[::-1] if one.binned))
    assert "data/junk.csv" in open_campaign(edited).config.files
    assert (edited / "data/junk.csv").read_bytes() == content
