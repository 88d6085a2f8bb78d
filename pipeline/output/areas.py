"""Polygons as GeoJSON."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping

from ...data.arrays import Floats
from ...data.geodesy import LocalFrame
from ...data.readers.geo.regrid import polygon_parts
from .formats import json_bytes


def areas_geojson(frame: LocalFrame, areas: Iterable[tuple[Mapping[str, Any], shapely.Geometry]]) -> bytes:
    """A feature for each pair of properties and polygons that is not empty."""
    features = [
        {"type": "Feature", "properties": properties, "geometry": mapping(_geographic(frame, shape))}
        for properties, shape in areas
        if not shape.is_empty
    ]
    return json_bytes({"type": "FeatureCollection", "features": features})


def _geographic(frame: LocalFrame, shape: shapely.Geometry) -> shapely.Geometry:
    """In WGS 84, cut at 180 degrees and wound anticlockwise, as GeoJSON demands."""

    def unbroken(points: Floats) -> Floats:
        lat, lon = frame.to_geographic(points[:, 0], points[:, 1])
        return np.column_stack([lon - 360 * np.round((lon - frame.lon) / 360), lat]).round(6)

    whole = shapely.make_valid(shapely.transform(shape.simplify(5.0), unbroken))
    pieces = [whole]
    if whole.bounds[0] < -180 or whole.bounds[2] > 180:
        world = shapely.box(-180, -90, 180, 90)
        pieces = [shapely.affinity.translate(whole, turn).intersection(world) for turn in (-360, 0, 360)]
    parts = [part for part in polygon_parts(pieces)[0] if not part.is_empty]
    return shapely.MultiPolygon([shapely.geometry.polygon.orient(part) for part in parts])
