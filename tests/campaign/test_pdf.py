import io
import json
import re
import subprocess
import sys
from dataclasses import replace
from functools import partial
from typing import override

import numpy as np
import pypdfium2
import pytest
import shapely
import typst
from flights import BOX, table, write
from PIL import Image
from tile_server import Handler, serving

from geoflux import open_campaign
from geoflux.campaign.report import Report
from geoflux.core.resources import SAMPLES
from geoflux.geometry.grid import GroundGrid
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.features import to_geojson
from geoflux.viz.basemap import Basemap
from geoflux.viz.cards import Card
from geoflux.viz.flat_map import FlatMap, FlatScene
from geoflux.viz.overview import SiteFigure
from geoflux.viz.report import pdf
from geoflux.viz.report.section import Section
from geoflux.viz.still.maps import StillMaker

HOSTILE = '#panic("ran") $x^2$ *b* _i_ @ref <a> ] \\ `c` // 6*7 & http://127.0.0.1:9/x'
SHORT = '#panic("ran") <b>&amp;'


@pytest.fixture(autouse=True)
def no_tiles(monkeypatch):
    monkeypatch.setenv("GEOFLUX_PDF_TILES", "none")


@pytest.fixture
def tile_server():
    """Green tiles on loopback, by the fault's name, and the requests that it got."""
    asked = []

    class Recording(Handler):
        @override
        def do_GET(self):
            asked.append(request := (self.path, self.headers["User-Agent"]))
            if "flaky" in self.path and asked.count(request) == 1:
                return self.send_error(503)
            if "patchy" in self.path and re.search(r"/17/\d*[13579]/", self.path):
                return self.send_error(404)
            return super().do_GET()

    with serving(Recording) as address:
        yield lambda fault: f"{address}/{fault}/{{z}}/{{x}}/{{y}}", asked


def test_the_first_page_stands_alone_and_names_stay_text(cli, tmp_path):
    write(table(BOX), tmp_path / "flight.csv")
    shapes = [(shapely.Point(8, 47).buffer(4e-4), {"name": SHORT})]
    (tmp_path / "site.geojson").write_bytes(to_geojson(shapes))
    name, short = json.dumps(HOSTILE), json.dumps(SHORT)
    (tmp_path / "campaign.toml").write_text(
        f"format = 1\n[site]\nname = {name}\ndescription = {json.dumps('long ' * 2000)}\n"
        "features = 'site.geojson'\n"
        f"[[flights]]\nid = 'one'\nname = {name}\nfiles = [{{ path = 'flight.csv' }}]\n"
        "[[flights]]\nid = 'two'\nname = 'Lost'\nfiles = [{ path = 'lost.csv' }]\n"
        "[[inventory.activities]]\namount = '2 wells'\nfactors = ['gas-well-high-ch4-2019']\n"
        f"[[inventory.estimates]]\nname = {short}\ngas = 'ch4'\nrate_kg_h = 20\ncredit = {name}\n"
        f'[[inventory.sources]]\nname = "bell \\u0007"\nfeature = "\\u0007"\nrate_kg_h = 5\n'
    )
    written = cli.json("report", tmp_path, "--out", tmp_path / "sent.pdf")
    assert written == {"pdf": str(tmp_path / "sent.pdf")}
    pages = list(pypdfium2.PdfDocument(written["pdf"]))
    first, second, *_ = (" ".join(page.get_textpage().get_text_range().split()) for page in pages)
    for words in (HOSTILE, SHORT, "Higher", "Lost"):
        assert words in first
    assert float(re.search(r"emits about ([\d.]+) kg/h", first)[1]) == pytest.approx(30, rel=0.04)
    assert any(isinstance(one, pypdfium2.PdfImage) for one in pages[0].get_objects())
    assert second.startswith("Measured against IPCC factors")
    assert f"{SHORT}: 20 kg/h" in second
    assert b"/URI" not in (tmp_path / "sent.pdf").read_bytes()


def test_the_first_page_shows_the_map_that_its_figure_comes_from():
    def mapped(title):
        view = FlatMap(title, "", None, None, (), "")
        return Section(f"Map: {title}", "", parts=[view], subject=title)

    lead = Section("Inventory", "", headline="56 kg/h")
    sections = [lead, mapped("April"), mapped("June"), mapped("Survey")]
    current = SiteFigure("ch4", "", Card(""), "", None, (), (), (), "June", ())
    cover = Report(open_campaign(SAMPLES / "landfill"), sections, (), current)._cover()
    assert (cover.answer, cover.view.html) == ("56 kg/h", "June")


def still_of(basemap):
    """A red square to the north-east of the centre, and a label to its south-west."""
    plane = LocalPlane(47, 8)
    scene, grid = FlatScene(plane, 260, basemap), GroundGrid.reaching(plane, 100, 10)
    square = plane.shape_to_degrees(shapely.box(100, 100, 200, 200))
    style = {"color": "#ff0000", "fill": True, "fill_opacity": 1}
    group = scene.add_shapes("Square", [(square, "", style)])
    scene.add_image("Blue", grid, np.full((4, 4, 4), [0, 0, 255, 255], np.uint8), 1)
    scene.add_label(group, SHORT, *plane.to_degrees(-244, -130))
    still = StillMaker(basemap).still(scene.finish(None))
    return still, np.asarray(Image.open(io.BytesIO(still.jpeg)))[::2, ::2]  # a pixel a metre


@pytest.mark.parametrize("fault", ["good", "shallow", "shallow-403", "patchy", "flaky"])
def test_a_still_map_puts_things_in_their_place_on_the_imagery(tile_server, monkeypatch, fault):
    monkeypatch.setenv("GEOFLUX_PDF_TILES", address := tile_server[0](fault))
    still, pixels = still_of(Basemap.satellite())
    assert [pixels[place].argmax() for place in ((110, 638), (250, 500), (410, 638))] == [0, 2, 1]
    assert pixels[[5, 5, -5, -5], [5, -5, 5, -5], 1].min() > 120
    label = still.labels[0]
    assert (label.text, label.x, label.y) == (
        SHORT,
        *[pytest.approx(v, abs=0.005) for v in (0.25, 0.75)],
    )
    assert still.credit == "Imagery: " + address.split("/")[2]
    assert all(agent.startswith("geoflux/") for _, agent in tile_server[1])


def test_coarser_tiles_lie_where_finer_ones_would(tile_server, monkeypatch):
    """The tiles have a red square, 40 m wide, on the centre."""
    for fault in ("good", "shallow", "patchy"):
        monkeypatch.setenv("GEOFLUX_PDF_TILES", tile_server[0](fault))
        still = StillMaker(Basemap.satellite()).still(
            FlatScene(LocalPlane(47, 8), 260, Basemap.satellite()).finish(None)
        )
        pixels = np.asarray(Image.open(io.BytesIO(still.jpeg)), int)[::2, ::2]
        rows, columns = np.nonzero(pixels[..., 0] > pixels[..., 1] + 80)
        assert (rows.mean(), columns.mean()) == pytest.approx((260, 488), abs=3)
        assert len(rows) == pytest.approx(1600, rel=0.25)


def test_a_provider_that_fails_is_tried_twice_and_a_campaigns_own_never(tile_server, monkeypatch):
    address, asked = tile_server
    monkeypatch.setenv("GEOFLUX_PDF_TILES", address("broken"))
    assert "no imagery" in still_of(Basemap.satellite())[0].credit
    monkeypatch.delenv("GEOFLUX_PDF_TILES")
    assert "no imagery" in still_of(Basemap.from_address(address("good")))[0].credit
    assert len(asked) == 2


def first_page(name, **more):
    campaign = open_campaign(SAMPLES / "landfill")
    campaign = replace(campaign, config=campaign.config.with_site(name=name))
    made = Report(campaign, [Section("Flight", "An answer.", **more)]).pdf()
    return " ".join(pypdfium2.PdfDocument(made)[0].get_textpage().get_text_range().split())


def test_a_pdf_says_when_no_font_has_a_name_s_characters(monkeypatch, caplog):
    monkeypatch.setattr(typst, "Fonts", partial(typst.Fonts, include_system_fonts=False))
    assert "show as boxes" not in first_page("Šiauliai, Αθήνα, CH₄ ≈ 3 m⁻² → ±")
    assert not caplog.text
    assert pdf.NO_FONT in first_page("焦化厂")
    assert pdf.NO_FONT in caplog.text


CAPPED = """
import resource, sys
from pathlib import Path
from dashboard.shell.workspace import Workspace
from geoflux.campaign.report import build_pdf
from geoflux.core.resources import SAMPLES

resource.setrlimit(resource.RLIMIT_CPU, (120, 120))
campaign = Workspace(Path(sys.argv[1]), with_samples=True).open(SAMPLES / "landfill")
sys.stdout.buffer.write(build_pdf(campaign))
assert "vl_convert" not in sys.modules, "the charts were drawn in this process"
peak_kb = next(int(line.split()[1]) for line in open("/proc/self/status") if "VmHWM" in line)
assert peak_kb < 900_000, peak_kb
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_the_landfill_s_pdf_is_made_under_a_cap(data_with_sample_results):
    command = [sys.executable, "-c", CAPPED, data_with_sample_results]
    done = subprocess.run(command, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert len(pypdfium2.PdfDocument(done.stdout)) > 20


def test_a_name_in_backticks_is_not_a_setting():
    page = first_page("Pit `ceiling_m`", detail="Pit `ceiling_m` and 'a `gas`' need `roughness_m`.")
    assert re.search("Pit `ceiling_m` and 'a `gas`' need “Rough", page)
