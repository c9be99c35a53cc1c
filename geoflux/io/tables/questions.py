"""What stays open about a file after its checks: each question, with what each answer would give."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from geoflux.core.quality import Finding, Severity


@dataclass(frozen=True)
class Answer:
    label: str
    options: Mapping[str, Any]  # the reading options that select it
    effect: str = ""  # what the reading then is

    @property
    def settings(self) -> list[str]:
        """Its options, as messages name them."""
        columns = {f"columns.{k}": v for k, v in self.options.get("columns", {}).items() if v}
        others = {key: value for key, value in self.options.items() if key != "columns"}
        return [f'`{key} = "{value}"`' for key, value in (columns | others).items()]


@dataclass(frozen=True)
class Question(Finding):
    """A finding that the user can settle. Until then, the first answer holds."""

    prompt: str = ""
    quantity: str = ""
    answers: Sequence[Answer] = field(default=(), compare=False)
    scales_rate: bool = False  # so that a flight which rests on it gets a caution

    def as_finding(self, severity: Severity | None = None) -> Finding:
        grade = severity or self.severity
        return Finding(self.code, grade, self.message, self.advice, self.gas, self.subject)


def question(
    code: str,
    quantity: str,
    header: str,
    message: str,
    prompt: str,
    answers: Sequence[Answer],
    *,
    doubtful: bool = False,
    scales_rate: bool = False,
) -> Question:
    """Build a question whose advice names each answer's option. A ``doubtful`` one is a caution."""
    ways = " or ".join(" and ".join(answer.settings) for answer in answers)
    severity: Severity = "caution" if doubtful else "note"
    advice = f"Say which it is with {ways}."
    return Question(
        code, severity, message, advice, None, header, prompt, quantity, answers, scales_rate
    )
