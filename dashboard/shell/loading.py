"""Load the code while the browser loads Streamlit's, and then start the background work.

One thread loads it all, and pages wait for that: two threads that enter the same library at
different places can each be handed a half-loaded module.
"""

import gc
import pkgutil
import threading
from importlib import import_module
from typing import TYPE_CHECKING

from geoflux.analyses import ANALYSES

if TYPE_CHECKING:
    from pydantic import BaseModel

# Loading the libraries makes some 400,000 objects that stay, so frequent collections only cost time.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def start() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    _thread.start()


def wait() -> None:
    """Wait until the code is loaded. Where loading was never started, pages load their own."""
    if _thread.is_alive():
        _thread.join()


def _load() -> None:
    from dashboard.shell import background
    from geoflux.core.summary import Summary

    views = [analysis.part("views") for analysis in ANALYSES]
    for package in (import_module("dashboard"), *filter(None, views)):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not module.name.endswith(".page"):  # importing a page would draw it
                import_module(module.name)
    for analysis in ANALYSES:
        analysis.part("entry")
    _build_models(Summary)
    gc.freeze()  # modules stay for good, so the collector need not walk them again
    background.start()


def _build_models(base: "type[BaseModel]") -> None:
    """Build every subclass now, since two threads must not reach pydantic's deferred build at once."""
    for model in base.__subclasses__():
        model.model_rebuild()
        _build_models(model)


_thread = threading.Thread(target=_load, name="geoflux-loading", daemon=True)
