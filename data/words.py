"""Phrases that messages share."""

from collections.abc import Sequence


def listed(names: Sequence[str], most: int = 4) -> str:
    """`A, B and C`; of more than `most` names, the first few and a count."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
