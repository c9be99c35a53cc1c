"""Users' own text inside our messages, where a word in backticks is not the key of a setting."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_TEXTS: ContextVar[frozenset[str]] = ContextVar("verbatim", default=frozenset())
_QUOTED = r"(?<!\w)'[^']*'(?!\w)|“[^”]*”"


@contextmanager
def kept_verbatim(texts: Iterable[str]) -> Iterator[None]:
    """Keep some names as they are in every message that is reworded within the block."""
    with _TEXTS.set(frozenset(text for text in texts if "`" in text)):
        yield


def is_verbatim(mention: re.Match[str]) -> bool:
    """Tell whether a match lies between quotation marks, or within a text that is kept."""
    return any(
        found.start() <= mention.start() and mention.end() <= found.end()
        for pattern in (_QUOTED, *map(re.escape, _TEXTS.get()))
        for found in re.finditer(pattern, mention.string)
    )
