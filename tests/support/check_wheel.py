"""Install a built wheel in a new environment outside the checkout, and use it; then likewise from git.

Both must have every file, and the wheel runs one command and page. With --all both run every command,
which takes minutes more; the tests run those from the source.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

from browsing import running_app
from examples import PAGES, ROOT, commands
from visitors import visitor

# The tests open every page. These use each kind of asset, and the wheel is checked to lack no file.
APP_PAGES = ("emissions", "night", "campaign", "add_data")
# One interpreter runs them all, so that the libraries load only once.
RUNNER = """
import sys
from geoflux.cli import main
for arguments in %r:
    try:
        main(arguments)
    except SystemExit as stop:
        assert not stop.code, arguments
"""


def run(*command):
    return subprocess.run(
        list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def raw_turbulence(path):
    rows = (
        f"{1750000200 + n / 10:.1f},{3 + n % 7 / 9},{n % 5 / 9},{n % 7 / -20},{20 + n % 3 / 9}"
        for n in range(3000)
    )
    path.write_text("\n".join(["time,u,v,w,Ts", *rows]))
    return ["eddy", path.name, "--height", "3", "--period", "5"]


def one_example_each():
    """The manual's first for each command, with any that wrote its files. The tests run them all."""
    chosen, seen = [], set()
    for arguments in (arguments for page in PAGES for arguments in commands(page)):
        if arguments[0] not in seen or arguments[0] == "simulate" or arguments[-1].endswith(".pdf"):
            chosen.append(arguments)
        seen.add(arguments[0])
    return chosen


def installed_files(python):
    package = Path(run(python, "-c", "import geoflux; print(geoflux.__path__[0])").strip())
    assert not package.is_relative_to(ROOT), "the checkout is in use, not the installed copy"
    return package, {
        path.relative_to(package) for path in package.rglob("*") if "__pycache__" not in path.parts
    }


def use(python, everything):
    package, files = installed_files(python)
    shutil.copytree(package / "_bundle" / "data-samples", "data-samples", dirs_exist_ok=True)
    examples = [raw_turbulence(Path("raw.csv")), *one_example_each()]
    assert "massbalance" in run(python.with_name("geoflux"), "--help")
    run(python, "-c", RUNNER % (examples if everything else examples[:1]))
    with running_app(python=python, GEOFLUX_DATA="own-data") as address:
        for page in APP_PAGES if everything else ["emissions"]:
            with visitor(address) as guest:
                assert "gf-answer" in guest.open(page).partition("</style>")[2], page
    return files


with tempfile.TemporaryDirectory() as scratch:
    os.chdir(scratch)
    os.environ["GEOFLUX_PDF_TILES"] = "none"  # nothing leaves this machine
    run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", ROOT)
    (wheel,) = Path(scratch).glob("geoflux-*.whl")
    assert {
        name.split("/")[0] for name in zipfile.ZipFile(wheel).namelist() if "dist-info" not in name
    } == {"geoflux"}
    if (ROOT / ".git").exists():
        packed = {
            name.removeprefix("geoflux/_bundle/") for name in zipfile.ZipFile(wheel).namelist()
        }
        folders = ("geoflux", "dashboard", "assets", "data-samples", ".streamlit")
        lacking = set(run("git", "-C", ROOT, "ls-files", *folders).splitlines()) - packed
        assert not lacking, f"the wheel lacks {sorted(lacking)}"
    venv.create("environment", symlinks=os.name != "nt")
    python = Path(scratch, "environment", "Scripts" if os.name == "nt" else "bin", "python")
    install = [
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--quiet",
        "--no-compile",
        "-c",
        ROOT / "constraints.txt",
    ]
    run(*install, wheel)
    from_wheel = use(python, everything="--all" in sys.argv)
    print(f"{wheel.name}: no file is missing, and it runs.")
    if (ROOT / ".git").exists():
        run(*install, "--no-deps", "--force-reinstall", f"git+{ROOT.as_uri()}")
        from_git = use(python, True) if "--all" in sys.argv else installed_files(python)[1]
        missing = from_wheel ^ from_git
        assert not missing, f"the wheel and the last commit differ in {sorted(map(str, missing))}"
        print("From git: the same files.")
    os.chdir(ROOT)
