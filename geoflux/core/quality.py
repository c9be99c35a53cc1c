"""Findings, and the verdict that they add up to.

A finding's sentences are for people. Code tells findings apart by ``code`` and ``subject`` alone.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

Verdict = Literal["good", "caution", "unusable"]
Severity = Literal["note", "caution", "unusable"]
VERDICTS = ("good", "caution", "unusable")  # best first


@dataclass(frozen=True)
class Finding:
    """Something that was assumed, estimated or noticed, with its remedy as ``advice``.

    ``subject`` names the file, flight or column, where one code may stand for several.
    """

    code: str
    severity: Severity
    message: str
    advice: str
    gas: str | None = None
    subject: str = ""

    @property
    def text(self) -> str:
        return f"{self.message} {self.advice}".strip()

    def about(self, name: str) -> "Finding":
        """Return it with the name of the file or flight that it came from in front."""
        if name in self.subject.split(": "):
            return self
        subject = f"{name}: {self.subject}" if self.subject else name
        return replace(self, message=f"{name}: {self.message}", subject=subject)


class Notes(list[Finding]):
    """The findings that a reader or a method collects as it works."""

    def add(self, code: str, message: str, advice: str = "", subject: str = "") -> None:
        """Record an assumption, which leaves the verdict as it is."""
        self.append(Finding(code, "note", message, advice, subject=subject))

    def warn(self, code: str, message: str, advice: str, subject: str = "") -> None:
        """Record a caution, which every result that rests on this one inherits."""
        self.append(Finding(code, "caution", message, advice, subject=subject))


def once_each(notes: Iterable[Finding]) -> tuple[Finding, ...]:
    """Keep the first note of each code and subject, since a long file's pieces repeat them."""
    kinds: dict[tuple[str, str, Severity], list[Finding]] = {}
    for note in dict.fromkeys(notes):
        kinds.setdefault((note.code, note.subject, note.severity), []).append(note)
    return tuple(
        replace(first, message=f"{first.message} Likewise elsewhere in the record.")
        if more
        else first
        for first, *more in kinds.values()
    )


@dataclass(frozen=True)
class Quality:
    """How far a figure can be trusted, and why."""

    findings: tuple[Finding, ...]

    @classmethod
    def of(cls, *groups: Iterable[Finding]) -> "Quality":
        """Join several groups of findings, keeping each finding once."""
        return cls(tuple(dict.fromkeys(finding for group in groups for finding in group)))

    @property
    def reasons(self) -> tuple[Finding, ...]:
        """The findings that lower the verdict, gravest first."""
        grave = (one for one in self.findings if one.severity != "note")
        return tuple(sorted(grave, key=lambda one: one.severity != "unusable"))

    @property
    def verdict(self) -> Verdict:
        if not (reasons := self.reasons):
            return "good"
        return "unusable" if reasons[0].severity == "unusable" else "caution"

    def for_gas(self, gas: str) -> "Quality":
        return Quality(tuple(finding for finding in self.findings if finding.gas in (None, gas)))


class Noted:
    """The base of every table, flight and result that carries ``notes``, as a field or a property."""

    if TYPE_CHECKING:

        @property
        def notes(self) -> Sequence[Finding]: ...

    @property
    def assumptions(self) -> tuple[str, ...]:
        """The notes' sentences."""
        return tuple(note.text for note in self.notes)

    @property
    def quality(self) -> Quality:
        """The notes that lower the verdict. A result that makes checks of its own adds those."""
        return Quality(Quality.of(self.notes).reasons)

    def has_note(self, *codes: str) -> bool:
        return any(note.code in codes for note in self.notes)
