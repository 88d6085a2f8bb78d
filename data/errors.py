"""The two failures that are the user's to mend. Anything else is a fault of ours."""

from collections.abc import Iterable
from difflib import get_close_matches

BAD_INPUT, NO_ROUTE = 2, 3  # their exit statuses


class InputError(Exception):
    """Bad input. The message names the file, the field and the mend.

    `option` is the file's option that would settle it, such as `sheet`.
    """

    def __init__(self, message: str, *, option: str | None = None) -> None:
        super().__init__(message)
        self.option = option


class NoRouteError(Exception):
    """The input is valid, but no flyable route satisfies it. The message gives the reason."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to append to a message, with its leading space, or nothing if no name is close."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[close[0]]}'?" if close else ""
