"""The points and lines of GeoJSON and KML, in the order drawn and with their folders, which a route needs."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

from ..errors import InputError
from ..route_sources import ProcedureFile
from .feeds import opening
from .text import decode


@dataclass(frozen=True)
class Feature:
    """A point or a line on a map."""

    folder: str
    properties: dict[str, Any]
    vertices: list[tuple[float, float]]  # east, north

    def first_of(self, keys: Sequence[str]) -> str:
        lowered = {key.lower(): value for key, value in self.properties.items()}
        return next((str(lowered[key]) for key in keys if lowered.get(key) not in (None, "")), "")


def geojson_features(document: Any, file: ProcedureFile) -> tuple[ProcedureFile, list[Feature]]:
    """The features, and the file with the coordinate system that older GeoJSON may state."""
    try:
        stated = document.get("crs") if isinstance(document, dict) else None
        if stated and not file.crs and not re.search("CRS84$|:4326$", stated["properties"]["name"]):
            file = file.model_copy(update={"crs": stated["properties"]["name"]})
        return file, list(_geojson_parts(document, {}))
    except (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError):
        raise InputError(f"{file.path.name} is JSON, but not valid GeoJSON. Export it again.") from None


def _geojson_parts(node: Any, properties: dict[str, Any]) -> Iterator[Feature]:
    kind = "" if isinstance(node, list) else node["type"]
    if kind in ("", "FeatureCollection", "GeometryCollection"):
        for child in node["features" if kind[0] == "F" else "geometries"] if kind else node:
            yield from _geojson_parts(child, properties)
    elif kind == "Feature" and node["geometry"]:
        yield from _geojson_parts(node["geometry"], {"id": node.get("id"), **(node.get("properties") or {})})
    elif kind in ("Point", "MultiPoint", "LineString", "MultiLineString"):
        for part in node["coordinates"] if kind.startswith("Multi") else [node["coordinates"]]:
            vertices = [part] if kind.endswith("Point") else part
            yield Feature("", properties, [(float(at[0]), float(at[1])) for at in vertices])


def kml_features(content: bytes, file: ProcedureFile) -> list[Feature]:
    name = file.path.name
    declared = re.search(r"encoding=[\"'](?!utf)([\w-]+)", opening(content), re.IGNORECASE)
    text = decode(content, name, file.encoding or (declared[1] if declared else None))[0].lstrip()
    try:
        return list(_placemarks(ElementTree.fromstring(text), ""))
    except (ElementTree.ParseError, RecursionError, ValueError) as error:
        raise InputError(f"{name} is not valid KML ({error}). Export it again.") from None


def _placemarks(element: ElementTree.Element, folder: str) -> Iterator[Feature]:
    tag, name = element.tag.rpartition("}")[2], element.findtext("{*}name", "").strip()
    if tag != "Placemark":
        for child in element:
            yield from _placemarks(child, name if tag == "Folder" else folder)
        return
    properties = {"name": name}
    properties |= {
        data.get("name", ""): data.findtext("{*}value", "") for data in element.findall(".//{*}Data")
    }
    properties |= {data.get("name", ""): data.text or "" for data in element.findall(".//{*}SimpleData")}
    for shape in (*element.findall(".//{*}Point"), *element.findall(".//{*}LineString")):
        tuples = re.sub(r"\s*,\s*", ",", shape.findtext("{*}coordinates", "")).split()
        pairs = (text.split(",")[:2] for text in tuples)
        yield Feature(folder, properties, [(float(east), float(north)) for east, north in pairs])
