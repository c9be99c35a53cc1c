"""Compile the kernels before anyone needs them, by running one sample of each kind of entry."""

import hashlib
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import geoflux
from geoflux.campaign.analysing import Job
from geoflux.campaign.folder import campaign_folders, open_campaign
from geoflux.core.resources import SAMPLES


def warm_up_jobs() -> list[Job]:
    """What is still to be run. The commonest kinds of entry come first."""
    with suppress(OSError):
        if _record().read_text() == _state():
            return []
    campaigns = [open_campaign(folder) for folder in campaign_folders(SAMPLES)]
    jobs = {type(entry): (one, entry) for one in campaigns for entry in one.config.analyses}
    return sorted(jobs.values(), key=lambda job: not job[1].follows_visitor)


def note_compiled() -> None:
    with suppress(OSError):
        _record().write_text(_state())


def _record() -> Path:
    """Beside a kernel's cache, wherever numba has found room for that."""
    from geoflux.kriging.kernel import solve_columns

    return Path(solve_columns.stats.cache_path) / "geoflux-compiled.txt"


def _state() -> str:
    """numba compiles anew when a file's time changes."""
    files = sorted(Path(geoflux.__path__[0]).rglob("*.py"))
    times = " ".join(str(path.stat().st_mtime_ns) for path in files)
    return hashlib.sha256(f"{version('numba')} {times}".encode()).hexdigest()
