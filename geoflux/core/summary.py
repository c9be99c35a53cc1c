"""Summaries: the typed form in which a result is stored, printed as JSON, and read again."""

import datetime as dt
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Annotated, Any, Self, TypedDict

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer

from geoflux.core.quality import Finding, Noted, Quality, Verdict

JsonObject = dict[str, Any]  # as it is parsed, or about to be written
Place = tuple[float, float]  # latitude and longitude
# JSON has null where a number is not finite.
Number = Annotated[float, BeforeValidator(lambda value: math.nan if value is None else value)]
Pair = Annotated[tuple[Number, Number], PlainSerializer(list)]
Time = Annotated[
    dt.datetime,
    AfterValidator(lambda time: time.astimezone(dt.UTC)),
    PlainSerializer(lambda time: time.isoformat()),
]


def absent(value: object) -> bool:
    """Tell ``Field(exclude_if=absent)`` to leave a key out rather than write null."""
    return value is None


class Summary(BaseModel):
    """A summary, or a part of one. Its fields are the JSON's keys."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    def to_dict(self) -> JsonObject:
        return self.model_dump()

    def place(self) -> Place | None:
        """Return where it was measured, for the overview."""
        return None

    def times(self) -> Sequence[dt.datetime]:
        """Return moments that span the measurement."""
        return ()


def known_place(latitude: float | None, longitude: float | None) -> Place | None:
    return None if latitude is None or longitude is None else (latitude, longitude)


class QualitySummary(Summary):
    verdict: Verdict
    findings: list[Finding]

    @classmethod
    def of(cls, quality: Quality) -> Self:
        return cls(verdict=quality.verdict, findings=list(quality.findings))

    def restored(self) -> Quality:
        return Quality(tuple(self.findings))


_UNJUDGED = Finding(
    "unjudged", "caution", "An earlier geoflux stored this without a verdict.", "Run it again."
)


class ResultSummary(Summary):
    """The summary of a whole analysis, which always says how far it can be trusted."""

    quality: QualitySummary = Field(
        default_factory=lambda: QualitySummary.of(Quality((_UNJUDGED,)))
    )
    assumptions: list[str]


class Evidence(TypedDict):
    quality: QualitySummary
    assumptions: list[str]


class Summarised(ABC):
    """A result, or a part of one, that has a summary."""

    @abstractmethod
    def summarise(self) -> Summary:
        """Return the part of it that is stored and printed."""

    def to_dict(self) -> JsonObject:
        """Return the summary as the command line prints it."""
        return self.summarise().to_dict()


class Result(Summarised, Noted):
    """What a whole analysis returns. Its ``notes`` include those of its inputs."""

    def _evidence(self) -> Evidence:
        """Return the fields that every `ResultSummary` has."""
        return {"quality": QualitySummary.of(self.quality), "assumptions": list(self.assumptions)}
