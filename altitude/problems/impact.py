"""A solution's further figures, which no search needs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Impact:
    co2_kg: float
    people_above_65_db: float  # LAmax
    people_inside: dict[str, float]  # by LAmax contour, such as "55"
    place_lamax_db: tuple[float, ...]  # in the order of the case's places
    traffic: dict[str, float]  # a day's figures by name, if the scenario gives the traffic
    airline_cost_kg: float | None
