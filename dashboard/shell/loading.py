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
from typing import TYPE_CHECKING

from streamlit import runtime

from geoflux.analyses import ANALYSES

if TYPE_CHECKING:
    from pydantic import BaseModel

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
        _complete(import_module("geoflux.core.summary").Summary)
        gc.freeze()  # modules stay for good, so the collector need not walk them again
        import_module("dashboard.shell.background").start()
    finally:
        _front.set()
        _rest.set()


def _complete(model: "type[BaseModel]") -> None:
    """pydantic would do so on first use, which two threads must not reach at once."""
    for kind in model.__subclasses__():
        kind.model_rebuild()
        _complete(kind)


def _import_as(page: Path) -> None:
    """What a page imports, without running it."""
    statements = ast.parse(page.read_text("utf-8")).body
    imports = [one for one in statements if isinstance(one, ast.Import | ast.ImportFrom)]
    exec(compile(ast.Module(list(imports), []), page, "exec"), {})
