"""../shared/check-cases on each folder of cases, in this process: starting each would take minutes."""

import json
import runpy
from subprocess import CompletedProcess
from types import SimpleNamespace

import pytest

# The fewest cases that each folder holds.
FOLDERS = {
    "known-truth/field": 20,
    "known-truth/landfill-field": 17,
    "cases/flights": 20,
    "cases/towers": 20,
    "cases/doubts": 33,
    "real/ginninderra": 6,
}


@pytest.mark.parametrize(("name", "count"), FOLDERS.items())
def test_every_case_holds(cli, shared, name, count, monkeypatch):
    fault, folder = runpy.run_path(str(shared.parent / "check-cases"))["fault"], shared / name

    def run(command, **_):
        return CompletedProcess(command, *cli.run(*command[1:]))

    fault.__globals__["subprocess"] = SimpleNamespace(run=run)
    monkeypatch.chdir(folder)
    cases = json.loads((folder / "cases.json").read_text("utf-8"))
    assert len(cases) >= count
    assert {case["name"]: found for case in cases if (found := fault(case, folder))} == {}
