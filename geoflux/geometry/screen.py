"""A screen: a path on the ground, and the samples that were taken above it."""

from dataclasses import dataclass, replace

from geoflux.core.arrays import Array
from geoflux.geometry.path import GroundPath
from geoflux.geometry.patterns import Pattern


@dataclass(frozen=True, eq=False)
class Screen:
    """A path, and the samples taken on it: how far along it each lies, and on which pass.

    A screen that was flown in columns has ``column_index``, and its passes are layers of height.
    """

    pattern: Pattern
    path: GroundPath
    rows: Array  # of the flight's samples
    along_m: Array
    pass_index: Array
    column_index: Array | None = None

    def reversed(self) -> Screen:
        return replace(self, path=self.path.reversed(), along_m=self.path.length - self.along_m)

    def only(self, kept: Array) -> Screen:
        """Return the screen with only some of its samples."""
        rows, along, passes = self.rows[kept], self.along_m[kept], self.pass_index[kept]
        columns = None if self.column_index is None else self.column_index[kept]
        return Screen(self.pattern, self.path, rows, along, passes, columns)
