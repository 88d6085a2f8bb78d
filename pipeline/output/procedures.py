"""What a procedure designer checks a recommended route by: its records, protection areas and obstacles."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields

from ...altitude.problems.case import Case
from ...altitude.problems.solution import Solution
from ...data.magnetic import variation_deg
from ...data.scenario.geography import RunwaySettings
from ...data.units import FT
from ...planners.criteria.areas import protection_areas
from ...planners.criteria.publication import AssessedObstacle
from ...planners.procedures.coded_leg import CodedLeg
from .areas import areas_geojson
from .arinc424 import arinc424_text
from .formats import csv_bytes


def record_files(case: Case, airport: str, legs: Sequence[Sequence[CodedLeg]]) -> dict[str, bytes]:
    """Each route as ARINC 424 records, in a file of its own, as a SID named for its exit."""
    frame, departure = case.field.frame, case.mission.departure
    runway, (end_lat, end_lon) = (
        departure.runway,
        frame.position(*departure.runway.point_at(departure.runway.length_m)),
    )
    ends = RunwaySettings.model_construct(
        name=runway.name,
        lat=frame.lat,
        lon=frame.lon,
        end_lat=end_lat,
        end_lon=end_lon,
        elevation_ft=runway.elevation_m / FT,
        end_elevation_ft=(runway.elevation_m + runway.rise_m) / FT,
    )
    variation, is_rnp = variation_deg(frame.lat, frame.lon), departure.rules.criteria != "rnav1"
    return {
        f"arinc424{f'-route-{number}' * (number > 1)}.txt": arinc424_text(
            airport, ends, f"{departure.exit.name[:5]}{number}", variation, is_rnp, one
        ).encode()
        for number, one in enumerate(legs, 1)
    }


def procedure_files(case: Case, routes: Mapping[str, Solution]) -> dict[str, bytes]:
    """Of routes by their ids. There are none under nominal rules."""
    procedures = {name: one.procedure for name, one in routes.items() if one.procedure}
    if not procedures:
        return {}
    areas = (
        ({"id": name, "area": area, "criteria": procedure.criteria}, shape)
        for name, procedure in procedures.items()
        for area, shape in protection_areas(procedure, case.mission.departure).items()
    )
    obstacles = [
        {"id": name, **asdict(obstacle), "controlling": obstacle == procedure.controlling}
        for name, procedure in procedures.items()
        for obstacle in procedure.obstacles
    ]
    columns = ["id", *(column.name for column in fields(AssessedObstacle)), "controlling"]
    return {
        "gis/protection.geojson": areas_geojson(case.field.frame, areas),
        "obstacles.csv": csv_bytes(obstacles, columns),
    }
