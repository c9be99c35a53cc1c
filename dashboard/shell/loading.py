"""Load the code while the browser loads Streamlit's, and then start the background work.

One thread loads it all, and pages wait for that: two threads that enter the same library at
different places can each be handed a half-loaded module.
"""

import ast
import gc
import threading
import time
from importlib import import_module
from pathlib import Path

from streamlit import runtime

from geoflux.analyses import ANALYSES

_ROUTES = Path(__file__).parents[1] / "routes"
_front, _rest = threading.Event(), threading.Event()
_thread = threading.Thread(target=lambda: _load(), name="geoflux-loading", daemon=True)


def start() -> None:
    _thread.start()


def was_started() -> bool:
    return _thread.ident is not None


def wait_for(everything: bool) -> None:
    """Or else only for what the overview needs. Where nothing was started, pages load their own."""
    if _thread.is_alive():
        (_rest if everything else _front).wait()


def _load() -> None:
    while not runtime.exists():  # until then, Streamlit has not read its settings
        time.sleep(0.02)
    try:
        import_module("dashboard.shell.frame")
        _import_as(_ROUTES / "overview" / "page.py")
        for analysis in ANALYSES:
            analysis.part("entry")
        _front.set()
        for page in _ROUTES.glob("*/page.py"):
            _import_as(page)
        for part in (*_ROUTES.glob("*/adding.py"), *_ROUTES.glob("*/preparing.py")):
            import_module(f"dashboard.routes.{part.parent.name}.{part.stem}")
        for analysis in ANALYSES:
            analysis.part("views.campaign")
        gc.freeze()  # modules stay for good, so the collector need not walk them again
        import_module("dashboard.shell.background").start()
    finally:
        _front.set()
        _rest.set()


def _import_as(page: Path) -> None:
    """What a page imports, without running it."""
    statements = ast.parse(page.read_text("utf-8")).body
    imports = [one for one in statements if isinstance(one, ast.Import | ast.ImportFrom)]
    exec(compile(ast.Module(list(imports), []), page, "exec"), {})
