"""Special-use airspace that a departure cannot avoid, and is in practice cleared through."""

from pathlib import Path
from tempfile import TemporaryDirectory

import shapely

from ...data.readers.airspace.zones import read_zones
from ...data.scenario.sources import ZoneFile
from ..study import Study
from .clips import Cut

_CLIMB_OUT_M = 150.0  # above the runway: no turn can be made to miss a floor this low


def unavoidable_zones(cut: Cut, study: Study) -> list[str]:
    """The names of a clip's zones that hold the runway, or the exit fix at its altitude."""
    runway, fix = study.departure.runway, study.departure.exit
    with TemporaryDirectory(prefix="quietclimb-") as folder:
        path = Path(folder, cut.name)
        path.write_bytes(cut.content)
        zones, _ = read_zones(ZoneFile(path=path), study.frame, study.grid, runway.elevation_m)
    strip = shapely.LineString(
        [(0, 0), study.frame.point(study.scenario.runway.end_lat, study.scenario.runway.end_lon)]
    )
    names = (
        zone.name
        for zone in zones
        if (zone.shape.intersects(strip) and zone.floor_m < runway.elevation_m + _CLIMB_OUT_M)
        or (
            shapely.contains_xy(zone.shape, fix.x_m, fix.y_m)
            and zone.floor_m <= fix.min_altitude_m <= zone.ceiling_m
        )
    )
    return sorted(set(names))
