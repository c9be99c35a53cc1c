"""A leak, its repair and its return, from the files to the report."""

import csv
import datetime as dt
import html
import io
import re
import shutil
from xml.etree import ElementTree

import pypdfium2
import pytest
from pages import opened, text_of
from small_site import BOX, PLANE, SHAPES, SURVEY, flown, in_degrees

from geoflux import InputError, open_campaign, site_timeline
from geoflux.analyses.emission_map.simulation import Leak
from geoflux.analyses.emission_map.views.campaign import VIEWS
from geoflux.analyses.inventory.gathering import campaign_accounts
from geoflux.analyses.timeline import editing
from geoflux.analyses.timeline.entry import plan_rounds
from geoflux.analyses.timeline.gathering import timeline_of
from geoflux.analyses.timeline.method.leaks import track_leaks
from geoflux.analyses.timeline.result import Round
from geoflux.analyses.timeline.settings import Intervention, LeakNote
from geoflux.analyses.timeline.views.campaign import round_chapter
from geoflux.analyses.timeline.views.sites import site_row, sites_table
from geoflux.campaign import history
from geoflux.campaign.editing import delete_entry, save_table
from geoflux.campaign.folder import config_text
from geoflux.campaign.overview import headline
from geoflux.campaign.report import build_report
from geoflux.campaign.results import Results
from geoflux.campaign.tour import build_tour
from geoflux.campaign.undoing import undo
from geoflux.campaign.views import current_figure
from geoflux.core.resources import SAMPLES
from geoflux.io.geodata.site_features import SiteFeature, site_geojson
from geoflux.simulation.plumes import to_csv

CRACK, VENT = Leak(-25 + 12j, 60), Leak(32 - 18j, 12)
VISITS = {1: [CRACK, VENT], 12: [VENT], 23: [CRACK, VENT]}
HOSTILE = "=1+1 <img src=x> & \x07"
SITE = """format = 1
[site]
name = "Tip"
features = "site.geojson"
[timeline.map]
cell_m = 10
[[inventory.activities]]
amount = "2 wells"
factors = ["gas-well-high-ch4-2019"]
[[inventory.sources]]
name = "Vent"
feature = "East"
rate_kg_h = 12
"""


def add_visit(folder, day):
    for kind, route, wind in (("flights", BOX, 250), ("surveys", SURVEY, 170)):
        name, table = f"{kind}-{day}", flown(route, VISITS[day], wind, day).data
        (folder / f"{name}.csv").write_text(to_csv(table, "Simulated"))
        with (folder / "campaign.toml").open("a") as file:
            file.write(f'[[{kind}]]\nid = "{name}"\nfiles = [{{ path = "{name}.csv" }}]\n')


def stored_files(folder):
    return {path.name: path.stat().st_mtime_ns for path in (folder / "results").iterdir()}


@pytest.fixture(scope="module")
def grown(tmp_path_factory):
    """The campaign, with its timeline and its stored files after each round."""
    folder, steps = tmp_path_factory.mktemp("history") / "tip", []
    folder.mkdir()
    features = [SiteFeature(*named) for named in in_degrees(SHAPES).items()]
    (folder / "site.geojson").write_bytes(site_geojson(features))
    (folder / "campaign.toml").write_text(SITE)
    for day in VISITS:
        add_visit(folder, day)
        steps.append((site_timeline(folder), stored_files(folder)))
    return folder, steps


@pytest.fixture
def tip(grown, tmp_path):
    return open_campaign(shutil.copytree(grown[0], tmp_path / "tip"))


def crack_of(timeline):
    def miss(leak):
        return abs(complex(*PLANE.to_metres(leak.latitude, leak.longitude)) - CRACK.place)

    found = min(timeline.leaks, key=miss)
    assert miss(found) < 10
    return found


def test_a_new_round_neither_changes_an_earlier_one_nor_makes_it_stale(grown):
    *earlier, (last, files) = grown[1]
    for timeline, stored in earlier:
        assert timeline.to_dict()["rounds"] == last.to_dict()["rounds"][: len(timeline.rounds)]
        assert stored.items() < files.items()
    assert [crack_of(timeline).state for timeline, _ in grown[1]] == ["new", "gone", "back"]


def test_the_command_gives_the_rounds_the_leaks_and_the_year(cli, tip):
    found = cli.json("timeline", tip.folder)
    for one, (day, leaks) in zip(found["rounds"], VISITS.items(), strict=True):
        low, high = one["interval_95_kg_h"]
        assert one["first_day"] == f"2025-05-{day:02}"
        assert low < sum(leak.rate_kg_h for leak in leaks) < high
    assert found["current"] == found["rounds"][-1]
    assert [one["change"]["verdict"] for one in found["rounds"][1:]] == ["lower", "higher"]
    assert [leak["states"] for leak in found["leaks"][:2]] == [
        ["new", "gone", "back"],
        ["new", "persisting", "persisting"],
    ]
    (year,) = found["years"]
    assert sum(part["tonnes"] for part in year["parts"].values()) == pytest.approx(
        year["tonnes"], rel=0.03
    )
    ran = cli.json("run", tip.folder)
    assert len(ran["analyses"]) == 6
    assert [one["status"] for one in ran["round_maps"]] == ["up to date"] * 3
    assert "--gas" in cli.error("timeline", tip.folder, "--gas", "n2o")


def test_everything_leads_with_the_same_figure(tip, monkeypatch):
    results = Results.gathered(tip)
    current, (account,) = current_figure(results), campaign_accounts(results)
    value, timeline = current.card.value, timeline_of(results)
    assert (headline(results).card, current.card.date) == (current.card, "23 May 2025")
    assert account.measured_kg_h.value == timeline.current.rate.value
    east = account.reconciliation.parts[0]
    assert (east.name, east.measured_kg_h.value) == ("East", timeline.current.parts["East"].value)
    assert account.series.year.tonnes.value == timeline.years[0].tonnes
    (row,) = sites_table([site_row(results)]).to_dict("records")
    assert row["Current (kg/h)"] == float(value)
    assert row["Open leaks"] == len(timeline.current.map.hot_spots)
    assert current.change.endswith("On the map, one leak is back.")
    assert len({round_chapter(results, one).view.scale for one in timeline.rounds}) == 1
    report = build_report(tip)
    pages = [
        " ".join(page.get_textpage().get_text_range().split())
        for page in pypdfium2.PdfDocument(report.pdf())
    ]
    assert f"{current.sentence} What changed. {current.change}" in pages[0]
    assert any("Listed sources" in page for page in pages)
    monkeypatch.setenv("GEOFLUX_FOLDER", str(tip.folder))
    for text in (" ".join(pages), report.html(), build_tour(tip), text_of(opened("timeline"))):
        assert set(re.findall(r"emits about ([\d.]+) kg/h", html.unescape(text))) == {value}


def test_a_saved_map_keeps_to_its_days_and_one_across_a_change_gives_no_figure(cli, tip):
    with (tip.folder / "campaign.toml").open("a") as file:
        file.write('[[maps]]\nid = "two"\nsettings = { last_day = 2025-05-12, cell_m = 20 }\n')
    cli.text("run", tip.folder)
    late = tip.folder / "surveys-23.csv"
    late.write_text(late.read_text().replace("# Simulated", "# Simulated again"))
    ran = cli.json("run", tip.folder)
    again = [
        one["id"] for one in ran["analyses"] + ran["round_maps"] if one["status"] == "computed"
    ]
    assert [name[:16] for name in again] == ["surveys-23", "round-2025-05-23"]
    campaign = open_campaign(tip.folder)
    section = VIEWS.section(Results.gathered(campaign), campaign.config.maps[0])
    assert (section.cards, section.maps) == ((), [])


def test_what_is_typed_of_a_leak_stays_with_it_and_stays_text(cli, tip, grown, tmp_path):
    before, first_seen = config_text(tip.folder), crack_of(grown[1][0][0])
    base = tip.config.timeline

    def describe(name, note):
        mine = base.changed(leaks=editing.described(base, first_seen, name, note))
        save_table(tip, "timeline", base, mine)

    describe(HOSTILE, HOSTILE)
    editing.mark_repaired(tip, first_seen, dt.date(2025, 5, 5))
    crack = crack_of(site_timeline(tip.folder))
    assert (crack.name, crack.note, crack.repair) == (HOSTILE, HOSTILE, "returned")
    with pytest.raises(InputError, match="Someone else"):
        describe("Another name", "")
    cli.text("timeline", tip.folder, "--out", tmp_path / "out")
    row, *_ = csv.DictReader(io.StringIO((tmp_path / "out/leaks.csv").read_text("utf-8-sig")))
    assert (row["name"], row["state"]) == (f"'{HOSTILE}", "back")
    assert float(row["tonnes_a_year"]) == pytest.approx(8.76 * crack.rate_kg_h, rel=0.01)
    assert float(row["co2e_tonnes_a_year"]) == pytest.approx(244 * crack.rate_kg_h, rel=0.01)
    mark = ElementTree.parse(tmp_path / "out/leaks.kml").find(".//{*}Placemark")
    assert mark.findtext("{*}name").startswith(HOSTILE[:-1])
    assert "<img" not in mark.findtext("{*}description")
    for change in reversed(history.changes(tip)):
        undo(tip, change)
    assert config_text(tip.folder) == before


def test_the_next_round_confirms_or_contradicts_a_repair(grown):
    rounds = grown[1][-1][0].rounds
    unmapped = Round(rounds[1].members, rounds[1].rate, rounds[1].quality)

    def checked(leak, *sequence):
        latitude, longitude = PLANE.to_degrees(leak.place.real, leak.place.imag)
        repair = Intervention(day=dt.date(2025, 5, 5), latitude=latitude, longitude=longitude)
        (found,) = (one for one in track_leaks(sequence, (), [repair]) if one.repair)
        return found.repair, found.state, found.is_open

    assert checked(CRACK, *rounds[:2]) == ("confirmed", "gone", False)
    assert checked(VENT, *rounds[:2]) == ("contradicted", "persisting", True)
    assert checked(CRACK, rounds[0], unmapped) == ("unchecked", "unseen", True)
    lost = LeakNote(id="lost", name="By the gate", latitude=0, longitude=0)
    assert [(one.name, one.state) for one in track_leaks(rounds, [lost], ())][-1] == (
        "By the gate",
        "unseen",
    )


def test_rounds_are_split_and_joined_but_not_across_an_intervention(tip, grown):
    def sizes():
        return [len(plan.members) for plan in plan_rounds(open_campaign(tip.folder), {})]

    first, second, _ = grown[1][-1][0].rounds
    editing.join_rounds(tip, first, second)
    assert sizes() == [4, 2]
    joined = Round((*first.members, *second.members), None, first.quality)
    editing.split_round(tip, joined, second.members[0].id)
    assert sizes() == [2, 2, 2]
    editing.add_intervention(tip, Intervention(day=dt.date(2025, 5, 5), kind="shutdown"))
    with pytest.raises(InputError, match="shutdown of 2025-05-05"):
        editing.join_rounds(tip, first, second)
    base = open_campaign(tip.folder).config.timeline
    (stored,) = base.interventions
    timed = stored.changed(time=dt.time(14, 30), note="Valve")
    save_table(tip, "timeline", base, base.changed(interventions=[timed]))
    assert open_campaign(tip.folder).config.timeline.interventions[0].moment.hour == 14
    editing.delete_intervention(tip, stored)
    assert open_campaign(tip.folder).config.timeline.interventions == ()


def test_a_deleted_survey_leaves_no_trace_in_a_rounds_stored_map(tip):
    delete_entry(tip, tip.config.surveys[0])
    assert sum(name.startswith("round-") for name in stored_files(tip.folder)) == 2


def test_a_round_that_cannot_be_mapped_keeps_its_rate(cli, tip):
    (tip.folder / "campaign.toml").write_text(
        'format = 1\nsite.name = "Tip"\ntimeline.map.gas = "n2o"\n'
        '[[flights]]\nid = "flights-1"\nfiles = [{ path = "flights-1.csv" }]\n'
    )
    statuses = [cli.json("run", tip.folder)["round_maps"][0]["status"] for _ in range(2)]
    assert statuses == ["computed", "up to date"]
    current = cli.json("timeline", tip.folder, "--gas", "ch4")["current"]
    assert current["map_problem"]
    assert current["rate_kg_h"] == pytest.approx(72, rel=0.3)


def test_a_campaign_of_towers_has_no_rounds():
    assert current_figure(Results(open_campaign(SAMPLES / "peat-meadow"), [])) is None
