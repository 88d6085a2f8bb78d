import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from pyproj import Geod
from rules_kit import FRAME, departure_along, fix_on, flight_along, track_of

from quietclimb.data.departure import Ceiling
from quietclimb.data.geodesy import LocalFrame
from quietclimb.data.units import FT, KT, NM
from quietclimb.pipeline.output.kml import legs_kml
from quietclimb.planners.procedures.coding import code_legs

GEOD = Geod(ellps="WGS84")
TRACK = track_of(6000, (3000, 80), 9000, (5000, -120), (4000, 30), 12_000)
LONG = track_of(6000, (3000, 90), 150_000, (9000, -100), 200 * NM, (9000, 400), 5000)


def redrawn(legs):
    """(lon, lat) rows from the first point and the courses, distances and centres alone."""
    points = [(legs[0].from_lon, legs[0].from_lat)]
    for leg in legs:
        shares = np.linspace(0, 1, 400)[1:]
        if leg.path_terminator == "RF":
            radial = GEOD.inv(leg.centre_lon, leg.centre_lat, *points[-1])[0]
            sweep = math.degrees(leg.distance_nm / leg.radius_nm) * {"R": 1, "L": -1}[leg.turn]
            rays = [(leg.centre_lon, leg.centre_lat, radial + s * sweep, leg.radius_nm * NM) for s in shares]
        else:
            rays = [(*points[-1], leg.course_true_deg, s * leg.distance_nm * NM) for s in shares]
        points += [GEOD.fwd(*ray)[:2] for ray in rays]
        assert GEOD.inv(*points[-1], leg.lon, leg.lat)[2] < 5
    return np.array(points)


def gap_m(track, frame, lon_lat):
    line = shapely.LineString(np.column_stack(frame.to_local(lon_lat[:, 1], lon_lat[:, 0])))
    return shapely.hausdorff_distance(line.simplify(0.5), shapely.LineString(track.points(50)).simplify(0.5))


@pytest.mark.parametrize("frame", [FRAME, LocalFrame(-17.7, 179.95), LocalFrame(78.2, 15.5)])
@pytest.mark.parametrize("track", [TRACK, LONG])
def test_geodesics_redraw_the_track(track, frame):
    assert gap_m(track, frame, redrawn(code_legs(track, frame, departure_along(track)))) < 20


def test_fixes_name_and_split_legs_and_carry_their_limits():
    first = fix_on(TRACK, 5000, "QC001", max_altitude_m=5000 * FT)
    on_arc, on_joint = fix_on(TRACK, 8000, "ARC", max_cas_ms=210 * KT), fix_on(TRACK, 10_190, "JOINT")
    beside = replace(fix_on(TRACK, 15_000, "BESIDE", min_altitude_m=3000 * FT), x_m=10_500)
    departure = departure_along(
        TRACK, first_fix=first, via=(on_arc, on_joint, beside), ceiling=Ceiling(9000, 6000 * FT)
    )
    legs = code_legs(TRACK, FRAME, departure)
    assert [
        (g.path_terminator, g.fix, g.turn, g.min_altitude_ft, g.max_altitude_ft, g.max_speed_kt) for g in legs
    ] == [
        ("CF", "QC001", None, None, 5000, None),
        ("TF", "QC002", None, round(220 / FT), 6000, None),
        ("RF", "ARC", "L", None, 6000, 210),
        ("RF", "JOINT", "L", None, None, None),
        ("TF", "QC003", None, 3000, None, None),
        ("TF", "QC004", None, None, None, None),
        ("RF", "QC005", "R", None, None, None),
        ("RF", "QC006", "L", None, None, None),
        ("TF", "EXIT", None, None, None, None),
    ]
    assert legs[0].course_true_deg == pytest.approx(90)
    assert gap_m(TRACK, FRAME, redrawn(legs)) < 20


def test_a_tight_arc_gets_the_speed_limit_of_its_bank():
    legs = code_legs(TRACK, FRAME, departure_along(TRACK), flight_along(TRACK))
    assert math.sqrt(3000 * 9.80665 * math.tan(math.radians(20))) / KT == pytest.approx(201, abs=1)
    assert [leg.max_speed_kt for leg in legs] == [None, 200, None, None, None, None]


def test_kml_follows_the_track_and_keeps_names_as_text():
    name = "<b>A&B]]>\x01é"
    legs = code_legs(TRACK, FRAME, departure_along(TRACK, exit=fix_on(TRACK, TRACK.length_m, name)))
    root = ElementTree.fromstring(legs_kml(name, {"route": legs}).encode())
    assert [element.text for element in root.findall(".//{*}name")].count("<b>A&B]]> é") == 2
    assert len(root.findall(".//{*}Point")) == len(legs)
    text = " ".join(element.text for element in root.findall(".//{*}LineString/{*}coordinates"))
    assert gap_m(TRACK, FRAME, np.array([point.split(",") for point in text.split()], float)) < 5
