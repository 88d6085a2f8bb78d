"""KML placemarks. Links are not followed, and entities are refused."""

import re
from typing import Any
from xml.etree import ElementTree

import shapely

from ...errors import InputError
from ...scenario.sources import TableFile
from ..tables.foreign import foreign_xml
from ..tables.text import decode

KML_ROOTS = ("kml", "Document", "Folder")


def kml_placemarks(content: bytes, file: TableFile) -> tuple[list[dict[str, Any]], list[Any], list[str]]:
    """Each placemark's attributes, each one's shape, and warnings.

    A placemark with no shape has None, and one with a bad shape has the `ValueError` that says why.
    """
    root = parse_xml(content, file)
    if tag_of(root) not in KML_ROOTS:
        raise foreign_xml(tag_of(root), file.path.name)
    marks = root.findall(".//{*}Placemark")
    links = len(root.findall(".//{*}NetworkLink"))
    if links and not marks:
        raise InputError(
            f"{file.path.name} only links to other files. Save the placemarks themselves as KML."
        )
    records, shapes = [], []
    for mark in marks:
        records.append(_attributes(mark))
        try:
            shapes.append(_shape(mark))
        except (ValueError, shapely.errors.ShapelyError) as error:
            shapes.append(ValueError(f"placemark '{records[-1]['name']}' has bad coordinates ({error})"))
    return records, shapes, [f"Network links are not followed: it has {links}."] if links else []


def tag_of(element: ElementTree.Element) -> str:
    """An element's name without its namespace."""
    return element.tag.rpartition("}")[2]


def parse_xml(content: bytes, file: TableFile) -> ElementTree.Element:
    """The root element of any XML file, in the encoding that it declares."""
    name = file.path.name
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""", content)
    text, _ = decode(content, name, file.encoding or (declared[1].decode() if declared else None))
    if "<!ENTITY" in text:
        raise InputError(f"{name} defines XML entities, which are not read. Save it again without them.")
    try:
        return ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{name} is not valid XML: {error}.") from error


def _attributes(mark: ElementTree.Element) -> dict[str, Any]:
    record: dict[str, Any] = {key: mark.findtext("{*}" + key, "").strip() for key in ("name", "description")}
    for data in mark.iterfind(".//{*}Data"):
        record[data.get("name", "")] = data.findtext("{*}value", "")
    for data in mark.iterfind(".//{*}SimpleData"):
        record[data.get("name", "")] = data.text or ""
    for key in [key for key in record if key != "name" and key.lower() == "name"]:
        record["name"] = record.pop(key) or record["name"]
    return record


def _shape(mark: ElementTree.Element) -> Any:
    parts = [
        shapely.Polygon(
            _points(polygon.find("{*}outerBoundaryIs")),
            [_points(ring) for ring in polygon.iterfind("{*}innerBoundaryIs/{*}LinearRing")],
        )
        for polygon in mark.iterfind(".//{*}Polygon")
    ]
    # A point beside an outline only places its label.
    parts = parts or [shapely.LineString(_points(line)) for line in mark.iterfind(".//{*}LineString")]
    parts = parts or [shapely.LineString(_points(line)) for line in mark.iterfind(".//{*}LinearRing")]
    parts = parts or [shapely.Point(_points(point)) for point in mark.iterfind(".//{*}Point")]
    return shapely.GeometryCollection(parts) if len(parts) > 1 else parts[0] if parts else None


def _points(element: ElementTree.Element | None) -> list[tuple[float, float]]:
    text = "" if element is None else element.findtext(".//{*}coordinates", "")
    tuples = ",".join(part.strip() for part in text.split(",")).split()
    points = [(float(lon), float(lat)) for lon, lat, *_ in (point.split(",") for point in tuples)]
    if not all(abs(lon) <= 360 and abs(lat) <= 90 for lon, lat in points):
        raise ValueError("each must be longitude,latitude")
    return points
