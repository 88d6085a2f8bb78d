"""Coding tables as KML: a folder for each route, with a line for each leg and a point for each fix."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ...data.geodesy import course_and_distance, destination
from ...data.units import NM
from ...planners.procedures.coded_leg import CodedLeg

_NOT_IN_XML = "[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]"
_STRAIGHT_STEP_M = 5000.0
_ARC_STEP_DEG = 2.0


def legs_kml(title: str, routes: Mapping[str, Sequence[CodedLeg]]) -> str:
    """The routes by name, drawn from their tables alone. Save the text as UTF-8."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _named(root, "Document", title)
    _text(document, "description", "A study, not for navigation.")
    style = SubElement(SubElement(document, "Style", id="leg"), "LineStyle")
    _text(style, "color", "ffb27200")
    _text(style, "width", "3")
    for name, legs in routes.items():
        folder = _named(document, "Folder", name)
        for leg in legs:
            _add_leg(folder, leg)
            _add_points(SubElement(_named(folder, "Placemark", leg.fix), "Point"), [(leg.lat, leg.lon)])
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _text(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = re.sub(_NOT_IN_XML, " ", text)


def _named(parent: Element, tag: str, name: str) -> Element:
    element = SubElement(parent, tag)
    _text(element, "name", name)
    return element


def _add_points(geometry: Element, points: Sequence[tuple[float, float]]) -> None:
    _text(geometry, "coordinates", " ".join(f"{lon:.7f},{lat:.7f}" for lat, lon in points))


def _add_leg(folder: Element, leg: CodedLeg) -> None:
    placemark = _named(folder, "Placemark", f"{leg.sequence} {leg.path_terminator} {leg.fix}")
    _text(placemark, "styleUrl", "#leg")
    columns = SubElement(placemark, "ExtendedData")
    for column, value in asdict(leg).items():
        if value is not None and column != "fix":  # viewers show these values as HTML
            _text(SubElement(columns, "Data", name=column), "value", str(value))
    line = SubElement(placemark, "LineString")
    _text(line, "tessellate", "1")
    _add_points(line, [(leg.from_lat, leg.from_lon), *_points_between(leg), (leg.lat, leg.lon)])


def _points_between(leg: CodedLeg) -> list[tuple[float, float]]:
    if leg.centre_lat is None or leg.centre_lon is None or leg.radius_nm is None:
        steps = math.ceil(leg.distance_nm * NM / _STRAIGHT_STEP_M)
        distances = (leg.distance_nm * NM * step / steps for step in range(1, steps))
        return [destination(leg.from_lat, leg.from_lon, leg.course_true_deg, d) for d in distances]
    radial, radius_m = course_and_distance(leg.centre_lat, leg.centre_lon, leg.from_lat, leg.from_lon)
    sweep = math.degrees(leg.distance_nm / leg.radius_nm) * (1 if leg.turn == "R" else -1)
    steps = math.ceil(abs(sweep) / _ARC_STEP_DEG)
    radials = (radial + sweep * step / steps for step in range(1, steps))
    return [destination(leg.centre_lat, leg.centre_lon, course, radius_m) for course in radials]
