"""The one rule for numbers that people type or paste, in files and forms.

Spaces and apostrophes group thousands. So does a mark that is repeated, or that comes before the
other mark. That leaves a single mark before three digits, as in 52,000 or 1.125. The numbers
beside it settle that if they can. Otherwise a comma groups thousands, and so does a point before
three zeros, which nobody types as decimals.
"""

import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

from geoflux.core.errors import InputError

Likelier = Literal["thousands", "decimals"]
# A number at the start of a text, for callers that expect a unit after it.
TYPED_NUMBER = r"[-+−]?(?:\d{1,3}(?:[\s'’]\d{3}(?!\d))+|\d*)(?:[.,]\d+)*(?<=\d)(?:[eE][-+]?\d+)?"
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_WITH_DECIMAL_MARK = {
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}
_OTHER_MARK = {".": ",", ",": "."}


def typed_number(text: str, beside: Iterable[str] = (), likelier: Likelier | None = None) -> float:
    """Read a number such as 52,000 or 1.234,5, or raise `InputError` if it is none.

    Parameters
    ----------
    beside
        What the same person wrote in the rest of the column or table.
    likelier
        What a single mark before three digits means for this quantity, where nothing else shows it.
    """
    plain = _plain(text)
    marks = _possible_marks(plain)
    if not marks:
        raise InputError(f"'{text.strip()[:40]}' is not a number. Write it like 52000 or 1.5.")
    either = _EITHER.fullmatch(plain)
    return _value(plain, _decimal_mark(either, list(beside), likelier) if either else marks[0])


def number_doubt(
    text: str, beside: Iterable[str] = (), likelier: Likelier | None = None
) -> str | None:
    """Return a sentence on how a number such as 1.125 was read, if it could be read another way."""
    plain, beside = _plain(text), list(beside)
    either = _EITHER.fullmatch(plain)
    if not either or _shown_mark(beside):
        return None
    mark = _decimal_mark(either, beside, likelier)
    if either[1] == "," and mark == ".":  # as the manual itself writes numbers
        return None
    taken, other = (_value(plain, one) for one in (mark, _OTHER_MARK[mark]))
    if taken > other:
        return f"'{plain}' is read as {taken:.0f}, in thousands. For {other:g}, write {plain}0."
    return f"'{plain}' is read with decimals. For thousands, write {other:.0f}."


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip()


def _possible_marks(plain: str) -> list[str]:
    return [mark for mark, pattern in _WITH_DECIMAL_MARK.items() if pattern.fullmatch(plain)]


def _shown_mark(texts: list[str]) -> str | None:
    """Return the decimal mark on which all the numbers that allow only one agree."""
    shown = {marks[0] for text in texts if len(marks := _possible_marks(_plain(text))) == 1}
    return shown.pop() if len(shown) == 1 else None


def _decimal_mark(either: re.Match[str], beside: list[str], likelier: Likelier | None) -> str:
    if shown := _shown_mark(beside):
        return shown
    mark = either[1]
    if likelier is None:
        alike = [one for one in map(_plain, [either[0], *beside]) if _EITHER.fullmatch(one)]
        groups = mark == "," or all(one.endswith("000") for one in alike if mark in one)
        likelier = "thousands" if groups else "decimals"
    return _OTHER_MARK[mark] if likelier == "thousands" else mark


def _value(plain: str, mark: str) -> float:
    return float(re.sub(f"[{_OTHER_MARK[mark]} '’]", "", plain).replace(mark, "."))
