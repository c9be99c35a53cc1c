import hashlib
import io
import json
import sys

import pytest
from flights import BOX, table, write

from geoflux import open_campaign
from geoflux.cli import main
from geoflux.cli.output import write_files
from geoflux.cli.provenance import recorded


def hashes(*paths):
    return {path.as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in paths}


def provenance(out):
    return json.loads((out / "result.json").read_text())["provenance"]


def test_a_result_has_the_hashes_of_its_inputs_and_all_its_settings(cli, tmp_path):
    data = table(BOX)
    flight = write(data, tmp_path / "box.csv")
    mast = write(data[["time", "wind_speed_m_s", "wind_from_deg"]], tmp_path / "mast.csv")
    cli.json("massbalance", flight, "--wind", mast, "--wind-height", 7, "--out", tmp_path)
    found = provenance(tmp_path)
    assert found["inputs"] == hashes(flight, mast)
    settings = found["settings"]["flight"]["settings"]
    assert (settings["wind_height_m"], "fill" in settings) == (7, True)


def test_a_campaign_stands_for_its_files_and_a_text_for_the_file_that_it_names(works, tmp_path):
    def command(folder, runs, out):
        write_files(out, [("result.json", b"{}"), ("other.json", b"{}")])

    (run := tmp_path / "run.nc").write_text("particles")
    recorded("trial", command)(folder=works.folder, runs=[f"{run}=20"], out=tmp_path / "out")
    found = provenance(tmp_path / "out")
    own = [works.folder / "campaign.toml", *(works.folder / "data").iterdir()]
    assert found["inputs"] == hashes(*own, run)
    assert found["campaigns"][works.folder.as_posix()]["site"]["name"] == "Works"
    assert (tmp_path / "out" / "other.json").read_text() == "{}"


@pytest.fixture
def works(tmp_path):
    (tmp_path / "works" / "data").mkdir(parents=True)
    (tmp_path / "works" / "data" / "one.csv").write_text("one")
    (tmp_path / "works" / "campaign.toml").write_text(
        "format = 1\nsite = { name = 'Works' }\n"
        "flights = [{ id = 'a', files = [{ path = 'data/one.csv' }] }]"
    )
    return open_campaign(tmp_path / "works")


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_console_with_few_characters_gets_plain_spellings(monkeypatch, encoding):
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    with pytest.raises(SystemExit):
        main(["factors", "rice"])
    print("CH₄ −3 m⁻¹ Δ → Dvořak")
    printed = console.buffer.getvalue().decode(encoding)
    assert "?" not in printed
    assert printed.splitlines()[-1].replace("¹", "1") == "CH4 -3 m-1 Delta -> Dvorak"
