"""Everything that an allocation study found."""

from dataclasses import dataclass

from ....altitude.problems.allocation.plans import FleetType, Plan, Plans
from ....altitude.problems.case import Case
from ....data.features import Fix
from ...findings import Provenance


@dataclass(frozen=True, eq=False)
class FleetFindings:
    provenance: Provenance
    case: Case
    fleet: tuple[FleetType, ...]
    plans: Plans
    has_third_objective: bool
    reference_fixes: tuple[Fix, ...]

    @property
    def balanced(self) -> Plan | None:
        return self.plans.balanced if self.has_third_objective else None
