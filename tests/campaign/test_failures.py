"""Files that cannot be read, and names that Windows cannot hold."""

import errno
import json
from pathlib import Path

import pytest
from flights import BOX, table, write

from geoflux import open_campaign
from geoflux.campaign.folder import slug
from geoflux.campaign.names import free_name
from geoflux.campaign.store import result_path

TEXT = """format = 1
site = { name = "Site" }
flights = [{ id = "aux", files = [{ path = "box.csv" }] }]
"""


@pytest.fixture
def root(tmp_path):
    for name in ("bad", "good"):
        (tmp_path / name).mkdir()
        write(table(BOX), tmp_path / name / "box.csv")
        (tmp_path / name / "campaign.toml").write_text(TEXT)
    return tmp_path


@pytest.mark.parametrize("name", ["box.csv", "campaign.toml"])
def test_an_unreadable_file_is_named_and_the_other_campaigns_are_computed(
    cli, root, monkeypatch, name
):
    """The refusal is simulated, since permissions do not bind an administrator."""
    locked, really_open = root / "bad" / name, Path.open

    def refusing(path, *arguments, **named):
        if path == locked:
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return really_open(path, *arguments, **named)

    monkeypatch.setattr(Path, "open", refusing)
    status, out, err = cli.run("run", root, "--json")
    assert (status, f"{locked} cannot be read: Permission denied" in err) == (2, True)
    found = {Path(one["campaign"]).name: one["status"] for one in json.loads(out)["analyses"]}
    assert found["good"] == "computed"


@pytest.mark.parametrize(
    "nested",
    [
        "x = " + "[" * 1000 + "]" * 1000,
        "x = " + "{a = " * 1000 + "1" + "}" * 1000,
        "[inventory.gwp" + ".a" * 5000 + "]",
    ],
    ids=["lists", "inline tables", "tables"],
)
def test_deep_nesting_is_a_clear_error(cli, tmp_path, nested):
    (tmp_path / "campaign.toml").write_text(f"{TEXT}{nested}\n")
    for command in ("run", "report"):
        error = cli.run(command, tmp_path)
        assert (error[0], "campaign.toml" in error[2], "unexpectedly" in error[2]) == (2, 1, 0)


def test_no_folder_or_file_is_named_after_a_device(root):
    assert [slug(name, "site") for name in ("AUX", "Con.", "com1", "Conwy")] == [
        "aux-site",
        "con-site",
        "com1-site",
        "conwy",
    ]
    assert (free_name("nul.csv", []), free_name("null.csv", [])) == ("_nul.csv", "null.csv")
    campaign = open_campaign(root / "good")
    assert result_path(campaign, campaign.config.flights[0]).name == "-aux.json"
