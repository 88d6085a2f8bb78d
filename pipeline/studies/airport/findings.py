"""Everything that an airport study found."""

import re
from dataclasses import dataclass

from ....altitude.problems.airport.plans import Day, Demand, Option
from ....altitude.problems.case import Case
from ...findings import Provenance


@dataclass(frozen=True, eq=False)
class AirportFindings:
    provenance: Provenance
    case: Case  # the first departure's, whose frame and grid the maps are in
    demands: tuple[Demand, ...]
    sids: tuple[Option | None, ...]
    published: Day | None  # if every departure has a SID
    alone: Day  # each route as it was designed with no regard to the other departures
    planned: Day

    @property
    def ids(self) -> list[str]:
        """Of the departures: safe as the names of folders."""
        words = (re.findall(r"[a-z0-9]+", one.name.casefold()) for one in self.demands)
        return ["-".join([f"{number:02}", *some])[:40] for number, some in enumerate(words, 1)]

    @property
    def days(self) -> dict[str, Day]:
        """Before and after, by their names in summary.json."""
        return {**({"published": self.published} if self.published else {}), "planned": self.planned}
