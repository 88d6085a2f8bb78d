"""The `initial` and `surface` stages: ground tracks."""

from ...altitude.problems.acoustics import noise_cost_of
from ...altitude.search.context import SearchContext
from ...data.errors import InputError, did_you_mean
from ...data.track import Track
from ...planners.route import Route
from ...planners.routing import plan_routes
from ..inputs import InitialInputs, SurfaceInputs
from ..plugin_checks import check_initial_leg


def initial(inputs: InitialInputs, bench: SearchContext) -> Track:
    zones = [zone.name for zone in inputs.field.zones]
    for name in inputs.departure.waived_zones:
        if name not in zones:
            hint = did_you_mean(name, zones) or " Remove it."
            raise InputError(f"first_fix.waived_zones: there is no zone called '{name}'.{hint}")
    track: Track = inputs.leg.load()(inputs.field, inputs.departure, inputs.climb)
    check_initial_leg(inputs.leg, track, inputs.departure)
    return track


def surface(inputs: SurfaceInputs, bench: SearchContext) -> tuple[Route, ...]:
    case, noise_cost = (
        inputs.case,
        noise_cost_of(inputs.case, inputs.climb.min_length_m, inputs.extra_awakenings),
    )
    routes: list[Route] = []
    for done, planner in enumerate(inputs.planners, 1):
        routes += plan_routes(
            planner.load(),
            planner.name,
            case.field,
            case.mission.departure,
            inputs.climb,
            inputs.initial,
            inputs.population_weights,
            noise_cost,
        )
        bench.progress(done / len(inputs.planners))
    return tuple(routes)
