"""The names, weights and words of the criteria that a procedure can break."""

from ...data.departure import Departure
from ...data.scenario.rules import Rules
from ...data.units import FT, NM
from ..flyability.rules import Rule, figure
from .publication import AssessedObstacle


def leg_rules(rules: Rules) -> list[Rule]:
    """In the order of the constants in `legs.py`."""
    slowest = f"{rules.min_published_speed_kt:g} kt in {rules.design_wind_kt:g} kt of wind"

    def too_tight(excess: float, radius_m: float) -> str:
        least = f"{(radius_m + excess) / NM:.2f} NM is the least, at {slowest}"
        return f"has an RF leg of {radius_m / NM:.2f} NM radius where {least}"

    def short_arc(excess: float, length_m: float) -> str:
        return f"has an RF leg of {length_m / NM:.2f} NM where {(length_m + excess) / NM:.2f} NM is the least"

    def short_leg(excess: float, length_m: float) -> str:
        return f"has a TF leg of {length_m / NM:.2f} NM where {(length_m + excess) / NM:.1f} NM is the least"

    def unstabilised(excess: float, length_m: float) -> str:
        needed = f"{(length_m + excess) / NM:.2f} NM at {slowest}"
        return f"has a leg of {length_m / NM:.2f} NM whose fly-by turns need {needed}"

    def early(excess: float, room_m: float) -> str:
        least = f"{(room_m + excess) / NM:.2f} NM is the least"
        return f"may start its first turn {room_m / NM:.2f} NM beyond the runway's end where {least}"

    def many(_: float, count: float) -> str:
        return f"has {count:.0f} legs where {rules.max_legs} are allowed, the last ending"

    return [
        Rule("turn_radius", "m", 0.01, 0.01, 1000.0, too_tight),
        Rule("arc_length", "m", 0.01, 0.01, 2000.0, short_arc),
        Rule("segment_length", "m", 0.01, 0.01, 2000.0, short_leg),
        Rule("stabilisation", "m", 0.01, 0.01, 2000.0, unstabilised),
        Rule("first_turn_distance", "m", 0.01, 0.01, 1000.0, early),
        Rule("leg_count", "legs", 0.5, 0.5, 2.0, many),
    ]


def gradient_words(gradient: float) -> str:
    return f"{100 * gradient:.1f} % ({gradient * NM / FT:,.0f} ft/NM)"


def obstacle_name(obstacle: AssessedObstacle) -> str:
    where = f"{obstacle.lat:.4f}, {obstacle.lon:.4f}"
    return f"{obstacle.name} ({figure(obstacle.elevation_m / FT)} ft, at {where})"


def obstacle_words(obstacle: AssessedObstacle, departure: Departure) -> str:
    """Why an obstacle cannot be cleared."""
    which = f"{obstacle_name(obstacle)} in its {obstacle.area} area, {obstacle.distance_m / NM:.1f} NM out"
    if obstacle.gradient_percent is None:
        needed_ft = (obstacle.elevation_m + obstacle.clearance_m) / FT
        return f"It has {which}, and needs {needed_ft:,.0f} ft there, which its altitude limits do not allow."
    most = gradient_words(departure.rules.max_climb_gradient)
    needed = gradient_words(obstacle.gradient_percent / 100)
    return f"It has {which}, which needs a gradient of {needed}; the most allowed is {most}."
