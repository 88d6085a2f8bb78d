"""Tables and lines as the bytes of a file, such that users' text stays text."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...data.arrays import Floats
from ...data.geodesy import LocalFrame

_FORMULA_STARTS = ("=", "+", "-", "@")


def _cell(value: Any) -> Any:
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"  # a spreadsheet would run it otherwise
    return f"{value:.13g}" if isinstance(value, float) else value


def csv_bytes(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> bytes:
    """These columns and those of all the rows, in order of appearance. None is an empty cell."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(column for row in (columns, *rows) for column in row)))
    writer.writeheader()
    writer.writerows({column: _cell(value) for column, value in row.items()} for row in rows)
    # Excel reads UTF-8 only behind a mark, and many scripts trip over one; plain ASCII needs none.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", "replace")


def json_bytes(document: Any, indent: int | None = None) -> bytes:
    return json.dumps(document, indent=indent, allow_nan=False).encode() + b"\n"


def _line(frame: LocalFrame, points: Floats) -> dict[str, Any]:
    """In WGS 84, cut where it crosses 180 degrees, as GeoJSON demands."""
    lat, lon = frame.to_geographic(points[:, 0], points[:, 1])
    positions = np.column_stack([lon, lat]).round(7).tolist()
    parts = [positions[:1]]
    for lon_to, lat_to in positions[1:]:
        lon_from, lat_from = parts[-1][-1]
        if abs(lon_to - lon_from) > 180:
            edge = 180.0 if lon_from > 0 else -180.0
            share = (edge - lon_from) / ((lon_to + 2 * edge - lon_from) or 1.0)
            crossing = round(lat_from + share * (lat_to - lat_from), 7)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([lon_to, lat_to])
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def lines_geojson(frame: LocalFrame, lines: Iterable[tuple[Mapping[str, Any], Floats]]) -> bytes:
    """A feature for each pair of properties, which hold an `id`, and (x, y) rows."""
    features = [
        {
            "type": "Feature",
            "id": properties["id"],
            "properties": properties,
            "geometry": _line(frame, points),
        }
        for properties, points in lines
    ]
    return json_bytes({"type": "FeatureCollection", "features": features})
