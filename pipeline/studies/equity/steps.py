"""The cached steps of `quietclimb equity`. Each imports what it needs itself."""

from dataclasses import dataclass

from ....altitude.problems.case import Case
from ....altitude.problems.equity.shares import Equity
from ....altitude.problems.solution import Solution
from ....altitude.search.context import SearchContext
from ....data.departure import NominalClimb
from ....data.scenario.equity import EquitySettings
from ....data.scenario.stages import CostSettings, RefineSettings
from ....data.track import Track
from ...findings import Provenance
from ...plugins import Plugin
from ...waking import waking_for


@dataclass(frozen=True)
class EquityInputs:
    """Gives `Equity`."""

    case: Case
    climb: NominalClimb
    initial: Track
    routes: tuple[Track, ...]
    reference: Solution | None
    settings: EquitySettings
    first: tuple[int, ...]  # the places of `settings.order`
    refine: RefineSettings
    cost: CostSettings | None
    optimiser: Plugin
    objective: Plugin  # only reported
    seed: int


def equity(inputs: EquityInputs, context: SearchContext) -> Equity:
    from ....altitude.problems.equity.design import places_problem, share_noise
    from ...stages.searches import optimiser_for, scorer_for

    sid = inputs.reference
    problem = places_problem(
        scorer_for(inputs.case, inputs.objective),
        inputs.climb,
        inputs.initial,
        inputs.routes,
        sid.track if sid else None,
        inputs.refine,
        inputs.cost,
        inputs.settings,
    )
    return share_noise(
        problem,
        inputs.routes,
        sid,
        inputs.settings,
        inputs.first,
        optimiser_for(inputs.optimiser),
        inputs.seed,
        context,
    )


def equity_files(found: Equity, case: Case, provenance: Provenance, objective: str) -> dict[str, bytes]:
    from .report import report_files
    from .tables import table_files

    return {
        **table_files(found, case, provenance),
        **report_files(found, case, provenance, waking_for(objective)),
    }
