"""The two failures that are the user's to mend. Anything else is a fault of ours."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

BAD_INPUT, NO_ROUTE = 2, 3  # their exit statuses


class UserError(Exception):
    """`source` is the scenario, study or command-line option at fault, and is printed before the message."""

    def __init__(self, message: str, *, source: str = "") -> None:
        super().__init__(message)
        self.message, self.source = message, source

    def __str__(self) -> str:
        return f"{self.source}: {self.message}" if self.source else self.message


class InputError(UserError):
    """Bad input. The message names the file, the field and the mend.

    `file` is the input that was being read, and `option` is its option that would settle it, such as `sheet`.
    """

    def __init__(
        self, message: str, *, source: str = "", option: str | None = None, file: Path | None = None
    ) -> None:
        super().__init__(message, source=source)
        self.option, self.file = option, file


class NoRouteError(UserError):
    """The input is valid, but no flyable route satisfies it. The message gives the reason."""


@contextmanager
def reading_file(path: Path) -> Iterator[None]:
    """Mark any bad input that is met meanwhile as this file's."""
    try:
        yield
    except InputError as error:
        error.file = error.file or path
        raise


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to append to a message, with its leading space, or nothing if no name is close."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[close[0]]}'?" if close else ""
