"""Shapes with their attributes, from a vector file or from a table with coordinates."""

import io
import json
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from shapely.errors import ShapelyError
from shapely.geometry import shape

from ...arrays import Bools, Floats
from ...errors import InputError
from ...geodesy import LocalFrame
from ...grid import Grid
from ...scenario.sources import MapFile
from ...words import plain_name
from ..tables import cells
from ..tables.strays import is_much, stray_warning
from ..tables.table import POSITION_NAMES, Table, read_table
from ..tables.text import decode, read_bytes
from .crs import WGS84, Box, misses_study_area, parse_crs, study_boxes, to_frame, within
from .formats import Unpacked, companions
from .kml import kml_placemarks

NAME_COLUMNS = ("name", "name_en", "naam", "nom", "nombre", "title", "label", "designator", "ident", "id")
_GLOBE = np.array([361.0, 90.5, 361.0, 90.5])  # the largest west, south, east and north


@dataclass(frozen=True, eq=False)
class Features:
    table: Table
    shapes: Any  # an array with a geometry, or None, for each row
    crs: CRS
    bounds: Box  # of the whole file, even if only a part was read

    def near(self, frame: LocalFrame, grid: Grid) -> Bools:
        """The rows that may touch the study area."""
        return within(study_boxes(frame, grid, self.crs), shapely.bounds(self.shapes))

    def points_m(self, frame: LocalFrame) -> tuple[Floats, Floats]:
        """The middle of each shape in the local frame."""
        x, y = shapely.bounds(shapely.centroid(self.shapes))[:, :2].T
        return to_frame(x, y, self.crs, frame)

    def misses(self, frame: LocalFrame, grid: Grid) -> InputError:
        return misses_study_area(self.table.name, self.bounds, self.crs, frame, grid)

    def take(self, chosen: Bools) -> "Features":
        return replace(self, table=self.table.rows(chosen), shapes=self.shapes[chosen])

    def names(self, noun: str) -> list[str]:
        """Each row's name, or else the noun and a number."""
        header = self.table.find(NAME_COLUMNS)
        given = self.table.text(header) if header else [""] * len(self.table)
        plain = map(plain_name, given)
        return [name or f"{noun} {number}" for number, name in enumerate(plain, 1)]


def read_features(
    file: MapFile,
    source: Unpacked,
    wanted: Iterable[str] = (),
    area: tuple[LocalFrame, Grid] | None = None,
    *,
    forgiving: bool = False,
) -> Features:
    """Any vector file or table. Formats with a spatial index are read only around `area`, if it is given.

    A row with a junk position is refused. If `forgiving`, a few such are dropped, with a warning.
    """
    found = read_map(file, source, wanted, area, forgiving=forgiving)
    return found if isinstance(found, Features) else table_features(found)


def read_map(
    file: MapFile,
    source: Unpacked,
    wanted: Iterable[str],
    area: tuple[LocalFrame, Grid] | None,
    *,
    forgiving: bool = False,
) -> Features | Table:
    """`read_features`, but a plain table is left as it is."""
    found = _contents(file, source, wanted, area)
    if isinstance(found, Table):
        return found.forgiving() if forgiving else found
    return _features(
        found.table.forgiving() if forgiving else found.table, found.shapes, found.crs, found.bounds
    )


@dataclass(frozen=True, eq=False)
class _Layer:
    """Features as a file has them. In a shape's place may stand None, or the `ValueError` that it gave."""

    table: Table
    shapes: Any
    crs: CRS
    bounds: Box | None = None


def _contents(
    file: MapFile, source: Unpacked, wanted: Iterable[str], area: tuple[LocalFrame, Grid] | None
) -> _Layer | Table:
    if source.is_raster:
        raise InputError(f"{file.path.name} is a raster. Points or polygons are needed here.")
    if source.format == "JSON":
        text, warning = decode(read_bytes(source.path), file.path.name, file.encoding)
        found = _geojson(file, text)
        (found if isinstance(found, Table) else found.table).warnings.extend([warning] if warning else [])
        return found
    if source.format == "XML":
        records, shapes, facts = kml_placemarks(read_bytes(source.path), file)
        table = _table_of(file, records)
        table.warn(*facts)
        return _Layer(table, shapes, CRS(WGS84))
    if source.format != "other":
        return _through_gdal(file, source, area)
    content = read_bytes(source.path)
    if content.startswith(b"PAR1") and (shaped := _geoparquet(file, content)):
        return shaped
    return read_table(file, [*wanted, *POSITION_NAMES], content)


def table_features(table: Table) -> Features:
    """Points from columns of coordinates, or any shapes from a column of WKT."""
    crs = parse_crs(table.source.crs or WGS84, table.name)
    header = table.find(("wkt", "geometry", "geom", "the_geom"))
    if header and cells.matches(table.texts(header), r"(?i)^(multi)?polygon").any():
        with np.errstate(invalid="ignore", over="ignore"):
            return _features(table, shapely.from_wkt(table.text(header), on_invalid="ignore"), crs)
    x, y = table.coordinates()
    known = np.isfinite(x + y)
    if table.forgives and (known & ((x != 0) | (y != 0))).any():
        known &= (x != 0) | (y != 0)  # what a geocoder writes when it fails
    shapes = np.full(len(table), None, dtype=object)
    shapes[known] = shapely.points(x[known], y[known])
    return _features(table, shapes, crs)


def _features(table: Table, shapes: Any, crs: CRS, bounds: Box | None = None) -> Features:
    shapes = np.array(shapes, dtype=object)
    spoilt = ~shapely.is_valid_input(shapes)
    if spoilt.any():
        first = f"row {table.frame.index[spoilt][0]}: {shapes[spoilt][0]}"
        if not table.forgives:
            raise InputError(f"{table.name}, {first}.")
        table.warn(stray_warning(table.name, int(spoilt.sum()), len(table), first))
        table, shapes = table.rows(~spoilt), shapes[~spoilt]
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    shapes[owner[~(np.abs(points) < 1e10).all(axis=1)]] = None
    shapes[shapely.is_empty(shapes)] = None
    if crs.is_geographic:
        bounds = _keep_to_globe(table, shapes, bounds)
    missing = shapely.is_missing(shapes)
    if bounds is None:
        if missing.all():
            raise InputError(f"{table.name} holds nothing that has a position.")
        bounds = tuple(shapely.total_bounds(shapes))
    if crs.is_geographic:
        _join_across_180(shapes)
    if missing.any():
        first = table.frame.index[np.argmax(missing)]
        table.warn(f"Rows dropped for having no position: {missing.sum():,}, the first being row {first}.")
    return Features(table.rows(~missing), shapes[~missing], crs, bounds)


def _keep_to_globe(table: Table, shapes: Any, bounds: Box | None) -> Box | None:
    """Blank the few shapes that are not in degrees, and give the file's bounds if they still hold."""
    boxes = shapely.bounds(shapes)
    beyond = (np.abs(boxes) > _GLOBE).any(axis=1)
    if not beyond.any() and (bounds is None or not (np.abs(bounds) > _GLOBE).any()):
        return bounds
    count, total = int(beyond.sum()), int(np.isfinite(boxes[:, 0]).sum())
    if not total or is_much(count, total) or (count and not table.forgives):
        where = table.where(int(np.argmax(beyond))) if 0 < count < total else table.name
        west, south, east, north = shapely.total_bounds(shapes[beyond]) if bounds is None else bounds
        raise InputError(
            f"{where}: x from {west:.8g} to {east:.8g} and y from {south:.8g} to {north:.8g} are not "
            "longitudes and latitudes. If they are not swapped, set `crs`.",
            option="crs",
        )
    shapes[beyond] = None
    return None


def _join_across_180(shapes: Any) -> None:
    """An outline that steps from 179 E to 179 W takes the short way, not the way round the world."""
    west, _, east, _ = shapely.bounds(shapes).T
    for row in np.flatnonzero(east - west > 180):
        if (np.abs(shapely.get_coordinates(shapes[row])[:, 0]) > 90).all():
            shapes[row] = shapely.transform(
                shapes[row], lambda at: np.column_stack([at[:, 0] % 360, at[:, 1]])
            )


def _table_of(file: MapFile, records: list[dict[str, Any]]) -> Table:
    return Table.of(file, pd.DataFrame(records, index=range(len(records)), dtype=object))


def _geojson(file: MapFile, text: str) -> _Layer | Table:
    name = file.path.name
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}.") from error
    if isinstance(document, dict) and document.get("type") == "Topology":
        raise InputError(f"{name} is TopoJSON, and cannot be read here. Convert it to GeoJSON.")
    if isinstance(document, dict) and {"geometryType", "spatialReference"} & document.keys():
        raise InputError(f"{name} is Esri's JSON, and cannot be read here. Ask its server for f=geojson.")
    if isinstance(document, dict) and {"osm3s", "elements"} <= document.keys():
        raise InputError(f"{name} is Overpass's JSON, and cannot be read here. Export it as GeoJSON.")
    try:
        if isinstance(document, dict) and isinstance(document.get("items"), list):  # a page of an API's
            document = document["items"]
        items = document if isinstance(document, list) else document.get("features", [document])
        if isinstance(document, list) and not any("geometry" in item for item in items):
            return _table_of(file, [dict(item) for item in items])
        records = list(map(_properties, items))
        geometries = [item if "coordinates" in item else item.get("geometry") for item in items]
        shapes = [_shape(geometry) if geometry else None for geometry in geometries]
        stated = document.get("crs") if isinstance(document, dict) else None
        crs = file.crs or (str(stated["properties"].get("name", "")) if stated else WGS84)
    except (ShapelyError, AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} is not valid GeoJSON ({error}). Export it again.") from error
    return _Layer(_table_of(file, records), shapes, parse_crs(crs, name))


def _properties(item: dict[str, Any]) -> dict[str, Any]:
    """A feature's properties; or, of a plain record with a geometry, such as openAIP's, its other keys."""
    if "properties" in item or "coordinates" in item or item.get("type") == "Feature":
        return dict(item.get("properties") or {})
    return {key: value for key, value in item.items() if key != "geometry"}


def _shape(geometry: Any) -> Any:
    try:
        with np.errstate(invalid="ignore"):
            return shape(geometry)
    except (ShapelyError, AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
        return ValueError(f"its geometry is not valid GeoJSON ({error})")


def _geoparquet(file: MapFile, content: bytes) -> _Layer | None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        stated = (pq.read_schema(io.BytesIO(content)).metadata or {}).get(b"geo")
        if stated is None:
            return None
        geo = json.loads(stated)
        column = geo["primary_column"]
        crs = parse_crs(file.crs or geo["columns"][column].get("crs", WGS84), file.path.name)
        table = read_table(file, content=content)
        return _Layer(table, shapely.from_wkb(table.frame.pop(column).to_numpy(dtype=object)), crs)
    except (pa.ArrowException, ShapelyError, OSError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{file.path.name} is not GeoParquet with WKB shapes ({error}). Export it again."
        ) from error


def _through_gdal(file: MapFile, source: Unpacked, area: tuple[LocalFrame, Grid] | None) -> _Layer:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    name = file.path.name
    beside = {path.suffix.lower() for path in companions(source.path)}
    if source.format == "Shapefile" and not beside >= {".shx", ".dbf"}:
        raise InputError(f"{name} needs its .shx and .dbf files beside it.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on a file's conformance
            layer = _layer(file, [str(title) for title, kind in pyogrio.list_layers(source.path) if kind])
            options = {"layer": layer, "encoding": file.encoding if source.format == "Shapefile" else None}
            info = pyogrio.read_info(source.path, force_total_bounds=True, **options)
            crs = parse_crs(file.crs or info["crs"], name)
            boxes: Sequence[Box | None] = study_boxes(*area, crs) if area else []
            parts = [
                pyogrio.read_dataframe(
                    source.path, bbox=box, fid_as_index=True, on_invalid="ignore", **options
                )
                for box in boxes or [None]
            ]
            frame = pd.concat(parts)
    except (DataSourceError, DataLayerError, ShapelyError, ValueError, LookupError, RuntimeError) as error:
        raise InputError(f"{name} cannot be read as a {source.format} ({error}). Export it again.") from error
    frame = frame[~frame.index.duplicated()].sort_index()
    table = Table.of(file, pd.DataFrame(frame.drop(columns=frame.geometry.name)))
    return _Layer(table, frame.geometry.to_numpy(), crs, info["total_bounds"])


def _layer(file: MapFile, layers: list[str]) -> str:
    chosen = [layer for layer in layers if layer.casefold() == (file.layer or "").casefold()] or layers
    if not chosen:
        raise InputError(f"{file.path.name} has no layer of points or polygons. Give a raster as a GeoTIFF.")
    if len(chosen) > 1:
        raise InputError(
            f"{file.path.name} has several layers. Set `layer` to one of: {', '.join(layers)}.",
            option="layer",
        )
    return chosen[0]
