"""What a command makes of a study."""

from dataclasses import dataclass
from typing import Any

from ..findings import Findings


@dataclass(frozen=True)
class Outcome:
    summary: dict[str, Any]
    files: dict[str, bytes]  # by their names in `--out`
    findings: Findings | None = None
    table: tuple[
        dict[str, str], ...
    ] = ()  # for the terminal, where the usual table of solutions does not fit
    remarks: tuple[str, ...] = ()  # lines to print under it
