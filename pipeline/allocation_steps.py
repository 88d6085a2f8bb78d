"""The cached steps of `quietclimb allocate`, and what they read. Each imports what it needs itself."""

from dataclasses import dataclass

from ..altitude.problems.case import Case
from ..altitude.problems.fleet.plans import FleetType, Plan, Plans, Share
from ..altitude.problems.solution import Solution
from ..altitude.problems.workbench import Workbench
from ..data.departure import NominalClimb
from ..data.features import Fix
from ..data.scenario_fleet import AllocateSettings
from ..data.scenario_search import RefineSettings
from ..data.track import Track
from .findings import Provenance
from .plugins import Plugin


@dataclass(frozen=True)
class AllocateInputs:
    case: Case
    fleet: tuple[FleetType, ...]
    climb: NominalClimb  # of the whole fleet
    initial: Track
    routes: tuple[Track, ...]  # the planners', to start from
    references: tuple[Solution, ...]  # each type on the SID, if there is one
    settings: AllocateSettings
    optimiser: Plugin
    seed: int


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


def allocate(inputs: AllocateInputs, bench: Workbench) -> Plans:
    from ..altitude.flight.standard import standard_profile
    from ..altitude.problems.fleet.day import plan_of
    from ..altitude.problems.fleet.design import FleetSearch
    from ..altitude.problems.fleet.problem import FleetModel
    from ..altitude.problems.refine import joint_shape
    from .stages.searches import optimiser_for

    fleet, settings = inputs.fleet, inputs.settings
    sid = [Share(one.code, 1, one.movements, own) for one, own in zip(fleet, inputs.references, strict=False)]
    published = max((share.track for share in sid), key=lambda track: track.length_m, default=None)
    shaping = RefineSettings(profile=settings.profile, turns=settings.turns)
    shapes = [
        joint_shape(one.mission, inputs.climb, inputs.initial, inputs.routes, published, shaping)
        for one in fleet
    ]
    model = FleetModel(inputs.case, fleet, shapes, inputs.climb)
    tracks = [*inputs.routes, *([published] if published else [])]
    climbs = [standard_profile(fleet[0].mission, name) for name in ("nadp1", "nadp2")]
    return FleetSearch(
        model,
        reference=plan_of(model.scorers, sid, "sid") if sid else None,
        objective_count=3 if settings.third_objective else 2,
        optimiser=optimiser_for(inputs.optimiser),
        evaluations=settings.evaluations,
        seed=inputs.seed,
        bench=bench,
    ).run(model.shape.vectors([(track, climb) for track in tracks for climb in climbs]))


def allocation_files(findings: FleetFindings) -> dict[str, bytes]:
    from .allocation_tables import plan_files
    from .report.allocation import allocation_report

    return {**plan_files(findings), **allocation_report(findings)}
