"""The cached steps of `quietclimb allocate`, and what they read. Each imports what it needs itself."""

from dataclasses import dataclass

from ....altitude.problems.allocation.plans import FleetType, Plans, Share
from ....altitude.problems.case import Case
from ....altitude.problems.solution import Solution
from ....altitude.search.context import SearchContext
from ....altitude.search.staged import StagedSearch
from ....data.departure import NominalClimb
from ....data.scenario.allocate import AllocateSettings
from ....data.scenario.stages import RefineSettings
from ....data.track import Track
from ...plugins import Plugin
from .findings import FleetFindings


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


def allocate(inputs: AllocateInputs, context: SearchContext) -> Plans:
    from ....altitude.flight.standard import standard_profile
    from ....altitude.problems.allocation.day import plan_of
    from ....altitude.problems.allocation.design import FleetSearch
    from ....altitude.problems.allocation.problem import FleetModel
    from ....altitude.problems.refine import joint_encoding
    from ...stages.searches import optimiser_for

    fleet, settings = inputs.fleet, inputs.settings
    sid = [Share(one.code, 1, one.movements, own) for one, own in zip(fleet, inputs.references, strict=False)]
    published = max((share.track for share in sid), key=lambda track: track.length_m, default=None)
    shaping = RefineSettings(profile=settings.profile, turns=settings.turns)
    encodings = [
        joint_encoding(one.mission, inputs.climb, inputs.initial, inputs.routes, published, shaping)
        for one in fleet
    ]
    model = FleetModel(inputs.case, fleet, encodings, inputs.climb)
    tracks = [*inputs.routes, *([published] if published else [])]
    climbs = [standard_profile(fleet[0].mission, name) for name in ("nadp1", "nadp2")]
    return FleetSearch(
        model,
        reference=plan_of(model.scorers, sid, "sid") if sid else None,
        objective_count=3 if settings.third_objective else 2,
        optimiser=optimiser_for(inputs.optimiser),
        seed=inputs.seed,
        staged=StagedSearch(context, settings.evaluations),
    ).run(model.encoding.vectors([(track, climb) for track in tracks for climb in climbs]))


def allocation_files(findings: FleetFindings) -> dict[str, bytes]:
    from .report import allocation_report
    from .tables import plan_files

    return {**plan_files(findings), **allocation_report(findings)}
