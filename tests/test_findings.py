"""Findings reach every headline, and their sentences decide nothing."""

import html
import json
import re
import shutil
from contextlib import contextmanager
from datetime import UTC, datetime
from unittest import mock

import numpy as np
import pypdfium2
import pytest
from flights import write
from pages import opened, text_of
from small_site import BOX, OUTLINE, PLANE, SHAPES, flown, in_degrees

from geoflux import InputError, open_campaign
from geoflux.analyses.emission_map.simulation import Leak, box_route
from geoflux.campaign.report import build_report
from geoflux.campaign.tour import build_tour
from geoflux.core.quality import Finding, Quality
from geoflux.core.resources import SAMPLES
from geoflux.core.settings import with_labels
from geoflux.io.geodata.features import to_geojson
from geoflux.viz.cards import present
from geoflux.viz.words import Figure

GARBLE = "Zx qv."
SENTENCES = {"assumptions", "message", "advice", "warnings", "campaign"}
LEAK = Leak(-20 + 10j, 12)


@contextmanager
def garbled():
    """Every finding and every error says the same nonsense."""
    finding, error = Finding.__init__, InputError.__init__

    def garbled_finding(self, code, severity, message, advice, *more, **named):
        finding(self, code, severity, GARBLE, GARBLE, *more, **named)

    with (
        mock.patch.object(Finding, "__init__", garbled_finding),
        mock.patch.object(InputError, "__init__", lambda self, *_: error(self, GARBLE)),
    ):
        yield


def facts(value):
    """A JSON document without its sentences: its numbers, times, verdicts and findings' codes."""
    if isinstance(value, dict):
        return {
            key: sorted({(one["code"], one["severity"]) for one in item})
            if key == "findings"
            else facts(item)
            for key, item in value.items()
            if key not in SENTENCES
        }
    if isinstance(value, list):
        return [facts(item) for item in value]
    return "a sentence" if isinstance(value, str) and value.endswith(".") else value


@pytest.mark.parametrize("sample", sorted(path.parent.name for path in SAMPLES.glob("*/*.toml")))
def test_garbled_messages_move_no_number_of_a_sample(data_with_sample_results, sample):
    from dashboard.shell.workspace import Workspace
    from geoflux.campaign.results import latest
    from geoflux.campaign.store import stored_result
    from geoflux.io.atomic import to_json

    campaigns = Workspace(data_with_sample_results, with_samples=True).campaigns()
    campaign = next(one for one in campaigns if one.folder.name == sample)
    for entry in latest(campaign.config.analyses):
        with garbled():
            found = to_json(entry.run(campaign).to_dict())
        stored = to_json(stored_result(campaign, entry).to_dict())
        assert facts(json.loads(found)) == facts(json.loads(stored))


@pytest.mark.parametrize("name", ["cases/flights", "cases/towers"])
def test_garbled_messages_move_no_number_of_an_awkward_file(cli, shared, name, monkeypatch):
    monkeypatch.chdir(shared / name)

    def outcome(case):
        status, out, _ = cli.run(*case["run"], "--json")
        return case["name"], status, facts(json.loads(out or "null"))

    for case in json.loads((shared / name / "cases.json").read_text("utf-8")):
        with garbled():
            found = outcome(case)
        assert found == outcome(case)


def test_garbled_messages_move_no_record_by_a_day(tmp_path):
    """The analyser gives only the time of day, and takes its date from the track."""
    from geoflux import read_flight

    track, gas = tmp_path / "track.csv", tmp_path / "gas.csv"
    track.write_text(
        "time,latitude,longitude\n"
        + "".join(f"2025-06-04T00:10:{s:02}Z,47.1,8.{s + 10}\n" for s in range(30))
    )
    gas.write_text("time,ch4_ppm\n" + "".join(f"00:10:{s:02},2.{s:02}\n" for s in range(30)))
    with garbled():
        flight = read_flight(track, gas)
    assert set(flight.assumptions) == {f"{GARBLE} {GARBLE}"}
    assert flight.data["time"].iloc[0] == datetime(2025, 6, 4, 0, 10, tzinfo=UTC)


def test_a_figure_is_presented_with_its_range_date_verdict_and_gravest_reason():
    figure, day = Figure.of_rate(12.3, (9, 16)), [datetime(2025, 5, 1, tzinfo=UTC)]
    note, caution = Finding("a", "note", "A.", ""), Finding("b", "caution", "B.", "Mend it.")
    unusable = Finding("c", "unusable", "C.", "")

    def said(*findings):
        return str(present("Methane", figure, Quality(findings), day))

    assert said(note) == "Methane: 12 kg/h (95 % range: 9 to 16 kg/h · 1 May 2025). Good."
    assert said(note, caution).endswith("2025). Use with caution. B.")
    assert said(caution, unusable) == (
        "Methane: No figure (1 May 2025). Unusable. C. There is 1 more warning."
    )


def boxes(fault):
    """Two boxes round one leak, with nothing wrong but the fault."""
    route = box_route(OUTLINE, 25, np.array([2, 4, 6, 8])) if fault == "flight" else BOX
    winds = (270, 275) if fault == "map" else (270, 180)
    tables = [flown(route, [LEAK], wind, day).data for day, wind in enumerate(winds, 1)]
    if fault == "file":
        tables = [one.assign(time=one["time"] + np.timedelta64(70 * 365, "D")) for one in tables]
    return tables


@pytest.fixture(scope="module", params=["file", "flight", "map"])
def faulty(request, tmp_path_factory):
    """A campaign with a caution at one level, and that caution's code."""
    folder = tmp_path_factory.mktemp("own") / request.param
    for number, table in enumerate(boxes(request.param)):
        write(table, folder / f"{number}.csv")
    shapes = [(shape, {"name": name}) for name, shape in in_degrees(SHAPES).items()]
    (folder / "site.geojson").write_bytes(to_geojson(shapes))
    (folder / "campaign.toml").write_text(
        f"format = 1\n[site]\nname = 'Site'\nfeatures = 'site.geojson'\nlatitude = {PLANE.latitude}\n"
        + "".join(f"[[flights]]\nid = 'f{n}'\nfiles = [{{ path = '{n}.csv' }}]\n" for n in (0, 1))
        + "[[maps]]\nid = 'all'\nsettings.cell_m = 10\n"
    )
    return folder, {"file": "future_date", "flight": "open_top", "map": "one_wind"}[request.param]


def cautioned_cards(page):
    """The text of each card that has both a figure and the badge of a caution."""
    cards = re.findall(r'<div class="gf-card[ "].*?\n</div>', page, re.DOTALL)
    return [
        html.unescape(re.sub("<[^>]*>", " ", card))
        for card in cards
        if "gf-badge caution" in card and "kg/h" in card
    ]


def test_a_caution_stands_beside_the_figure_everywhere(cli, faulty, monkeypatch):
    folder, code = faulty
    cli.text("run", folder)
    quality = cli.json("map", folder)["quality"]
    message = next(one["message"] for one in quality["findings"] if one["code"] == code)
    # Each file or flight that has the fault is named in front of the same sentence.
    reason = with_labels(re.sub(r"^(f\d: |\d\.csv: )*", "", message))
    assert quality["verdict"] == "caution"

    commands = [("map", folder)] + [("massbalance", folder / "0.csv")] * (code != "one_wind")
    for command in commands:
        line = cli.text(*command).splitlines()[1]
        assert re.search(rf"\d kg/h .* Use with caution\. .*{re.escape(reason)}", line)

    monkeypatch.setenv("GEOFLUX_FOLDER", str(folder))
    for route in ["map"] + ["emissions", "overview"] * (code != "one_wind"):
        assert any(reason in card for card in cautioned_cards(text_of(opened(route)))), route

    campaign = open_campaign(folder)
    assert any(reason in card for card in cautioned_cards(build_tour(campaign)))

    inventory = "[[inventory.activities]]\namount = '2 wells'\nfactors = ['gas-well-high-ch4-2019']"
    compared = shutil.copytree(folder, folder.with_name("compared"))
    with (compared / "campaign.toml").open("a") as file:
        file.write(f"[inventory]\nmap = 'all'\n{inventory}\n")
    for one in (campaign, open_campaign(compared)):
        page = pypdfium2.PdfDocument(build_report(one).pdf())[0]
        text = " ".join(page.get_textpage().get_text_range().split())
        assert re.search(rf"\d kg/h.{{0,120}}{re.escape(' '.join(reason.split()))}", text)
        assert "Use with caution" in text
