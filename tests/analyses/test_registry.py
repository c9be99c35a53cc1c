import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import toy
from streamlit.testing.v1 import AppTest

from geoflux import open_campaign
from geoflux.analyses import ANALYSES, Analysis
from geoflux.campaign import code
from geoflux.campaign.report import build_report
from geoflux.campaign.tour import build_tour
from geoflux.core.resources import ROOT

CONFIG = """format = 1
site.name = "Barn"

[[gauges]]
id = "door"
files = [{ path = "door.csv" }]
settings.floor_ppm = 1.5
"""


@pytest.fixture
def barn(tmp_path):
    ANALYSES.append(Analysis("toy", commands={"peak": "The highest reading."}))
    (tmp_path / "campaign.toml").write_text(CONFIG)
    (tmp_path / "door.csv").write_text("time,ch4_ppm\n2025-06-03T10:00Z,2.5\n2025-06-03T10:01Z,9\n")
    yield tmp_path
    ANALYSES.pop()


def test_an_outside_analysis_runs_in_a_campaign_and_is_in_its_report_and_tour(cli, barn):
    (outcome,) = cli.json("run", barn)["analyses"]
    assert (outcome["status"], outcome["result"]) == ("computed", {"excess_ppm": 7.5})
    assert "up to date  Highest excess: 7.5 ppm" in cli.text("run", barn)
    assert "Highest excess: 7.5 ppm" in build_report(open_campaign(barn)).html()
    assert "Highest excess: 7.5 ppm" in build_tour(open_campaign(barn))


def test_a_declared_setting_is_a_flag_that_messages_name(cli, barn):
    assert "The highest reading." in cli.text("--help")
    assert cli.json("peak", barn / "door.csv", "--floor", 4) == {"excess_ppm": 5}
    assert "Lower --floor." in cli.error("peak", barn / "door.csv", "--floor", 40)
    assert "--floor: it must be at least 0" in cli.error("peak", barn / "door.csv", "--floor=-1")


def test_a_declared_setting_is_a_form_field_that_messages_name():
    def page():
        from toy.settings import PeakSettings

        from dashboard.widgets.forms import Form
        from dashboard.widgets.pieces import errors_shown

        with errors_shown():
            Form("toy").settings(PeakSettings())

    app = AppTest.from_function(page, default_timeout=60).run()
    (field,) = app.number_input
    assert (field.label, field.value, field.help) == ("Floor (ppm)", 2, "It is taken off the peak.")
    assert field.set_value(-1).run().error[0].value.startswith("“Floor”")


def test_a_result_goes_stale_with_its_method_but_not_with_its_views(cli, barn, monkeypatch):
    __import__("toy.views.campaign")
    copy = shutil.copytree(Path(toy.__file__).parent, barn / "code")
    monkeypatch.setattr(toy, "__path__", [str(copy)])

    def status_after_editing(name):
        with (copy / name).open("a") as file:
            file.write("# changed\n")
        code.code_hash.cache_clear()
        code._read.cache_clear()
        return cli.json("run", barn)["analyses"][0]["status"]

    assert status_after_editing("views/campaign.py") == "computed"
    assert status_after_editing("views/campaign.py") == "up to date"
    assert status_after_editing("method.py") == "computed"


def test_a_result_goes_stale_with_an_analysis_that_it_uses(monkeypatch):
    def hashes():
        code.code_hash.cache_clear()
        return [code.code_hash(f"geoflux.analyses.{name}") for name in ("forest", "residence")]

    before, read = hashes(), code._read
    monkeypatch.setattr(
        code, "_read", lambda name: (b"new", []) if "massbalance" in name else read(name)
    )
    after = hashes()
    code.code_hash.cache_clear()
    assert (after[0] != before[0], after[1] == before[1]) == (True, True)


def test_no_method_reaches_a_view_through_another_analysis():
    """The import contracts cannot see through a public face, which loads by name."""
    paths = (ROOT / "geoflux").glob("analyses/*/method/**/[!_]*.py")
    modules = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in paths]
    script = f"import sys, {', '.join(modules)}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    upper = {"views", "entry", "command", "viz", "campaign", "cli"}
    assert len(modules) > 40
    assert [m for m in loaded if m.startswith("geoflux") and upper & set(m.split("."))] == []
