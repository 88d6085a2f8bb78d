"""Other traffic on a map, and crossings in a table."""

from ...data.bands import EAST, NORTH, Crossing
from ...data.departure import Departure
from ...data.units import NM
from .maps import Map
from .palette import ARRIVAL
from .words import number


def draw_arrivals(drawn: Map, departure: Departure) -> None:
    with drawn.group("arrivals"):
        for band in departure.traffic.bands if departure.traffic else ():
            drawn.route(band.points[:, [EAST, NORTH]], ARRIVAL)
            drawn.key("Arrivals", ARRIVAL)


def crossing_row(crossing: Crossing) -> dict[str, str]:
    passes = {"through": "at its level"}.get(crossing.passes, crossing.passes)
    return {
        "Other traffic": crossing.other,
        "Passes": f"{passes}: conflict" if crossing.is_conflict else passes,
        "Gap, ft": number(crossing.vertical_gap_ft),
        "Nearest, NM": number(crossing.lateral_nm, 1),
        "Out, NM": number(crossing.distance_m / NM, 1),
        "Latitude": number(crossing.lat, 4),
        "Longitude": number(crossing.lon, 4),
    }
