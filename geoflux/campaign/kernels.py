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
    """Return the jobs that would compile the kernels, commonest first, or none if that is done."""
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
    """Return the path of the record, which lies wherever numba has found room for its cache."""
    from geoflux.kriging.kernel import solve_columns

    return Path(str(solve_columns.stats.cache_path)) / "geoflux-compiled.txt"


def _state() -> str:
    """Return a hash of numba's version and the source files' times, on which its cache depends."""
    files = sorted(Path(geoflux.__path__[0]).rglob("*.py"))
    times = " ".join(str(path.stat().st_mtime_ns) for path in files)
    return hashlib.sha256(f"{version('numba')} {times}".encode()).hexdigest()
