"""Which other aircraft types could fly a route."""

from collections.abc import Iterable
from dataclasses import replace

from ....data.errors import InputError
from ....data.track import Track
from ....data.trajectory import DISTANCE
from ...flight.performance import Performance
from ...flight.standard import standard_profile
from ..case import Case
from ..compliance import Compliance
from ..review import TypeVerdict

_LATERAL = ("high_ground", "corridor", "map_edge", "fix_missed", "fix_course")


def type_verdicts(case: Case, track: Track, types: Iterable[Performance]) -> tuple[TypeVerdict, ...]:
    """Each at its maximum mass and full thrust, in the case's weather, on NADP 1 or else on NADP 2."""
    compliance = Compliance(replace(case, conditions=()))
    return tuple(
        TypeVerdict(
            one.data.code,
            one.data.max_mass_kg,
            not (reason := _hindrance(case, compliance, track, one)),
            reason,
        )
        for one in types
    )


def _hindrance(case: Case, compliance: Compliance, track: Track, performance: Performance) -> str:
    """The first rule that the type breaks, in words; nothing if it can fly the route."""
    ours = case.mission
    try:
        mission = replace(
            ours,
            performance=performance,
            mass_kg=performance.data.max_mass_kg,
            end_cas_ms=min(ours.end_cas_ms, performance.climb_cas_ms),
            takeoff_thrust_percent=100.0,
            climb_thrust_percent=None,
        )
    except InputError:
        return "It cannot climb away from this runway on this day."
    if (roll_m := mission.roll[-1, DISTANCE]) > ours.departure.runway.length_m:
        return (
            f"It needs {roll_m:,.0f} m to lift off, and the runway has "
            f"{ours.departure.runway.length_m:,.0f} m."
        )
    profiles = (standard_profile(mission, name) for name in ("nadp1", "nadp2"))
    rules = ours.departure.rules
    # Arcs are the same for every type, so what only the track decides was settled when it was designed.
    settled = () if rules.criteria == "rnav1" else (*_LATERAL, *["zone"] * (rules.obstacles == "flat"))
    each = (compliance.judge_in(mission, track, profile, True).violations for profile in profiles)
    broken = min(([one for one in found if one.rule not in settled] for found in each), key=len)
    return broken[0].message if broken else ""
