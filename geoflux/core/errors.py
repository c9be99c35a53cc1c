"""The errors that users can mend."""

from collections.abc import Mapping


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""

    def in_file(self, name: str) -> InputError:
        """Return the same error with the file's name in front."""
        if not str(self).startswith(name):
            self.args = (f"{name}: {self}",)
        return self


class AmbiguousInputError(InputError):
    """Input with several readings, of which the user must choose one.

    ``choices`` maps each reading, in words, to the reading options that select it.
    """

    def __init__(self, message: str, choices: Mapping[str, Mapping[str, object]] | None = None):
        super().__init__(message)
        self.choices = dict(choices or {})
