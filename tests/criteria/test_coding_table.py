"""Routes among made-up hills, judged from `legs.csv` alone by code that shares nothing with ours."""

import csv
import io
import math
from itertools import pairwise

import numpy as np
import pyproj
import pytest
import rasterio
import shapely

from quietclimb.data.errors import NoRouteError
from quietclimb.pipeline import load_scenario
from quietclimb.pipeline.studies.commands import carry_out
from quietclimb.pipeline.study import Study

GEOD, NM, FT = pyproj.Geod(ellps="WGS84"), 1852.0, 0.3048
SCENARIO = """
format = 2
terrain_files = ["ground.tif"]
exit = {{ name = "GOAL", lat = {goal[1]}, lon = {goal[0]}, min_altitude_ft = {top}, max_altitude_ft = {top} }}
aircraft = {{ type = "A320", mass_kg = 66000 }}
population = {{ files = ["people.csv"], fill_from_estimate = false }}
rules = {{ criteria = "{criteria}" }}
field = {{ margin_km = 16 }}
surface = {{ population_weights = [1] }}
altitude = {{ evaluations = 40 }}
refine = {{ evaluations = 1200, turns = 3 }}
[runway]
lat = {lat}
lon = {lon}
end_lat = {end[1]}
end_lon = {end[0]}
elevation_ft = {feet}
end_elevation_ft = {end_feet}
"""


class Airport:
    """Hills stand on and beside the direct way. `ground` has rows of x, y and elevation."""

    def __init__(self, seed, criteria, folder, ring_m=0.0):
        random = np.random.default_rng(seed)
        lat, lon, course, feet = random.uniform((-60, -170, 0, 0), (60, 170, 360, 2000)).round(3)
        bearing = course + random.uniform(-110, 110)
        self.local = pyproj.Proj(f"+proj=aeqd +lat_0={lat} +lon_0={lon} +datum=WGS84")
        self.end_m, end = (feet + 40) * FT, GEOD.fwd(lon, lat, course, 3400)[:2]
        x, y = np.meshgrid(*[np.arange(-64_000, 64_000, 200.0) + 100] * 2)
        heights = ring_m * np.exp(-(((np.hypot(x, y) - 13_000) / 2500) ** 2))
        for away_m in (14_000, 20_000, 27_000, 33_000):
            east, north = self.local(*GEOD.fwd(lon, lat, bearing + random.uniform(-25, 25), away_m)[:2])
            hill = (
                random.uniform(0.02, 0.045) * away_m * np.exp(-((x - east) ** 2 + (y - north) ** 2) / 2200**2)
            )
            heights = np.maximum(heights, hill)
        self.ground = np.column_stack([x.ravel(), y.ravel(), feet * FT + heights.ravel()])[
            heights.ravel() > 30
        ]
        where = {"crs": self.local.srs, "transform": rasterio.Affine(200, 0, -64_000, 0, -200, 64_000)}
        with rasterio.open(
            folder / "ground.tif", "w", "GTiff", 640, 640, 1, dtype="float32", **where
        ) as file:
            file.write((feet * FT + heights[::-1]).astype("float32"), 1)
        towns = [
            GEOD.fwd(lon, lat, bearing + side, away_m)
            for side, away_m in random.uniform((-40, 6e3), (40, 2e4), (9, 2))
        ]
        (folder / "people.csv").write_text(
            "lat,lon,population\n" + "".join(f"{y},{x},4000\n" for x, y, _ in towns)
        )
        goal, top = GEOD.fwd(lon, lat, bearing, 45_000), round(feet + 7000, -3)
        facts = {
            "lat": lat,
            "lon": lon,
            "end": end,
            "feet": feet,
            "end_feet": feet + 40,
            "goal": goal,
            "top": top,
        }
        self.path = folder / "airport.toml"
        self.path.write_text(SCENARIO.format(criteria=criteria, **facts))

    def run(self, command="refine", **overrides):
        return carry_out(command, Study(load_scenario(self.path, overrides)), None)


def read_legs(outcome):
    def cell(text):
        return None if not text else text if text[0].isalpha() else float(text)

    rows = csv.DictReader(io.StringIO(outcome.files["legs.csv"].decode()))
    return [{key: cell(text) for key, text in row.items()} for row in rows]


def design_kt(legs, number, altitude_ft):
    """The speed limit that is next published, as true airspeed at ISA + 15, with 30 kt behind."""
    ias_kt = min([250, *(leg["max_speed_kt"] for leg in legs[number:] if leg["max_speed_kt"])])
    return (
        30 + ias_kt * 171233 * (303 - 0.00198 * altitude_ft) ** 0.5 / (288 - 0.00198 * altitude_ft) ** 2.628
    )


def turn_deg(leg, following):
    """Between the course at the end of a straight leg and that at the start of the next."""
    back = GEOD.inv(leg["lon"], leg["lat"], leg["from_lon"], leg["from_lat"])[0]
    return (following["course_true_deg"] - back) % 360 - 180


def confirm_turns(airport, legs):
    top_ft, stabilising, along_nm = (
        legs[-1]["max_altitude_ft"],
        [],
        np.cumsum([leg["distance_nm"] for leg in legs]),
    )
    for number, leg in enumerate(legs):
        height_m = 5 + 0.1 * (along_nm[number] * NM - 3400)
        speed_kt = design_kt(legs, number, min((airport.end_m + height_m) / FT, top_ft))
        stabilising.append(0.0)
        if leg["path_terminator"] == "RF":
            assert leg["radius_nm"] >= max(2, speed_kt**2 / (68625 * math.tan(math.radians(25)))) - 0.002
            assert leg["distance_nm"] >= 0.999
        elif number + 1 < len(legs) and abs(turn := turn_deg(leg, legs[number + 1])) >= 2:
            assert abs(turn) <= 120.1
            bank = math.radians(15 if height_m <= 305 else 20 if height_m <= 915 else 25)
            radius_nm = speed_kt / (20 * math.pi * min(3, 3431 * math.tan(bank) / (math.pi * speed_kt)))
            stabilising[-1] = radius_nm * math.tan(math.radians(max(abs(turn), 50)) / 2) + 5 * speed_kt / 3600
    for leg, (before, after) in zip(legs[1:], pairwise(stabilising), strict=True):
        if leg["path_terminator"] == "TF":
            assert leg["distance_nm"] >= max(before + after, 0 if before and after else 1.5) - 0.005
    first_m = (along_nm[0] - stabilising[0]) * NM - 3400
    assert first_m >= NM - 5
    assert 5 + legs[0]["climb_gradient_percent"] / 100 * first_m >= 120
    speeds = {leg["max_speed_kt"] for leg in legs} - {None}
    assert len(speeds) <= 2 and all(speed % 10 == 0 for speed in speeds)


def confirm_clearance(airport, legs):
    """Every pixel abeam the legs, under the gradient that the table publishes. Returns the least margin."""
    points = []
    for leg in legs:
        shares = np.linspace(0, 1, 2 + int(leg["distance_nm"] * NM / 150))[bool(points) :]
        if leg["path_terminator"] == "RF":
            radial = GEOD.inv(leg["centre_lon"], leg["centre_lat"], leg["from_lon"], leg["from_lat"])[0]
            sweep = math.degrees(leg["distance_nm"] / leg["radius_nm"]) * {"R": 1, "L": -1}[leg["turn"]]
            rays = [
                (leg["centre_lon"], leg["centre_lat"], radial + s * sweep, leg["radius_nm"] * NM)
                for s in shares
            ]
        else:
            rays = [
                (leg["from_lon"], leg["from_lat"], leg["course_true_deg"], s * leg["distance_nm"] * NM)
                for s in shares
            ]
        points += [airport.local(*GEOD.fwd(*ray)[:2]) for ray in rays]
    gradient, until_ft = legs[0]["climb_gradient_percent"] / 100, legs[0]["gradient_until_ft"]
    steep_m = (until_ft * FT - airport.end_m - 5) / gradient if until_ft else 0.0
    beyond_m, least_m = -3400.0, math.inf
    for start, end in pairwise(np.array(points)):
        step_m = math.dist(start, end)
        (cos, sin), (east, north) = (end - start) / step_m, (airport.ground[:, :2] - start).T
        ahead_m, aside_m = east * cos + north * sin, abs(north * cos - east * sin)
        away_nm = math.hypot(*start) / NM
        half_m = NM * (2 if away_nm < 15 else 2.5)
        inside = (ahead_m >= 0) & (ahead_m < step_m) & (aside_m <= min(half_m, 150 + 0.268 * beyond_m))
        if beyond_m > 0 and inside.any():
            altitude_m = airport.end_m + 5 + 0.033 * beyond_m + (gradient - 0.033) * min(beyond_m, steep_m)
            clearance_m = max(0.008 * beyond_m, 75) * np.minimum(2 - 2 * aside_m[inside] / half_m, 1)
            margin_m = (
                min(altitude_m, legs[-1]["min_altitude_ft"] * FT) - airport.ground[inside, 2] - clearance_m
            )
            least_m = min(least_m, margin_m.min())
        beyond_m += step_m
    return least_m


@pytest.mark.parametrize("criteria", ["rnp1", "rnav1"])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_table_alone_confirms_turns_and_clearance(seed, criteria, tmp_path):
    airport = Airport(seed, criteria, tmp_path)
    outcome = airport.run()
    legs, summary = read_legs(outcome), outcome.summary
    assert legs[0]["path_terminator"] == "CF" and legs[-1]["fix"] == "GOAL"
    assert {leg["path_terminator"] for leg in legs[1:]} <= ({"TF", "RF"} if criteria == "rnp1" else {"TF"})
    confirm_turns(airport, legs)
    assert 0 <= confirm_clearance(airport, legs) < math.inf
    assert summary["status"] == "checked"
    assert [trial["name"] for trial in summary["robustness"]["trials"] if trial["violations"]] == []


def test_a_ring_of_hills_gets_a_gradient_and_no_more_than_it_needs(tmp_path):
    airport = Airport(4, "rnp1", tmp_path, ring_m=420.0)
    outcome = airport.run()
    route = next(one for one in outcome.summary["solutions"] if one["id"] == outcome.summary["recommended"])
    assert route["procedure"]["controlling_obstacle"]["name"] == "terrain"
    assert 0 <= confirm_clearance(airport, read_legs(outcome)) < 150
    assert (
        b"True" in outcome.files["obstacles.csv"] and b"secondary" in outcome.files["gis/protection.geojson"]
    )


def test_a_ring_of_mountains_gets_the_obstacle_and_the_gradient_that_it_would_need(tmp_path):
    with pytest.raises(NoRouteError, match=r"terrain \([\d,]+ ft, at .* needs a gradient of \d\d\.\d %"):
        Airport(4, "rnp1", tmp_path, ring_m=1700.0).run("surface")


@pytest.mark.parametrize(("criteria", "within_m"), [("rnp1", 20), ("rnav1", 1)])
def test_the_exported_records_read_back_as_the_route(criteria, within_m, tmp_path):
    """An RNP track is fixed. Fly-by turns are each flight's own, so there the waypoints must agree."""
    airport = Airport(2, criteria, tmp_path)
    outcome = airport.run()
    (tmp_path / "ours.txt").write_bytes(outcome.files["arinc424.txt"])
    study = Study(load_scenario(airport.path, {"reference.file": "ours.txt", "runway.name": "30"}))
    if criteria == "rnp1":
        read, ours = (
            shapely.LineString(one.track.points(50))
            for one in (study.reference[0], outcome.findings.recommended)
        )
    else:
        read = shapely.MultiPoint([airport.local(leg.lon, leg.lat) for leg in study.published[0].legs])
        ours = shapely.MultiPoint([airport.local(leg["lon"], leg["lat"]) for leg in read_legs(outcome)])
    assert read.hausdorff_distance(ours) < within_m
