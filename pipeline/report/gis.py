"""Noise for a GIS: contours as GeoJSON, and levels as a GeoTIFF."""

import numpy as np

from ..output.areas import areas_geojson
from .geotiff import geotiff
from .routes.choices import Choices

__all__ = ["areas_geojson", "gis_files"]


def gis_files(choices: Choices) -> dict[str, bytes]:
    field, footprints = choices.findings.case.field, choices.footprints
    sid = [choices.sid] if choices.sid else []
    contours = (
        ({"id": one.id, "lamax_db": level, "people": one.impact.people_inside[f"{level:g}"]}, shape)
        for one in {one.id: one for one in (*sid, *choices.all)}.values()
        for level, shape in one.contours.items()
    )
    bands = {}
    for one in (choices.first, *sid):
        for name, levels in (("lamax_db", footprints.lamax_db), ("sel_db", footprints.sel_db)):
            level_db = levels(one.solution.trajectory)
            bands[f"{one.id} {name}"] = np.where(level_db > footprints.floor_db, level_db, np.nan)
    if choices.sid:
        bands["lamax_db change"] = bands[f"{choices.first.id} lamax_db"] - bands[f"{choices.sid.id} lamax_db"]
    return {
        "gis/contours.geojson": areas_geojson(field.frame, contours),
        "gis/noise.tif": geotiff(field.frame, field.grid, bands),
    }
