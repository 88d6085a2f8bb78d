import html
import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import geopandas
import numpy as np
import pytest
import rasterio
import shapely

from quietclimb.altitude.flight.standard import standard_profile
from quietclimb.altitude.problems.assess.exposure import impact_of
from quietclimb.altitude.problems.scoring import Scorer
from quietclimb.altitude.search.context import SearchContext
from quietclimb.data.features import Terrain
from quietclimb.data.geodesy import LocalFrame
from quietclimb.data.trajectory import Trajectory
from quietclimb.data.units import FT, KT
from quietclimb.pipeline.report.routes.choices import Choices
from quietclimb.pipeline.report.routes.climb_words import climb_table
from quietclimb.pipeline.report.routes.tables import planner_table, town_table
from quietclimb.pipeline.report.stage import report


def words_of(findings):
    """The page's words, and the files. No case may leak a NaN or an infinity, or break a figure's XML."""
    files = report(findings, SearchContext())
    page = files["report.html"].decode()
    assert not re.search(r"\b(nan|inf|None)\b", re.sub(r"None of them", "", page))
    for name in files:
        if name.endswith(".svg"):
            ElementTree.fromstring(files[name])
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split()), files


def only(findings, *solutions, **changes):
    """Few solutions keep a case quick."""
    return replace(findings, solutions=solutions, **changes)


def with_field(findings, **changes):
    return replace(findings, case=replace(findings.case, field=replace(findings.case.field, **changes)))


@pytest.fixture(scope="module")
def pair(reported):
    return only(reported.findings, reported.findings.reference, reported.findings.recommended)


def test_the_same_findings_give_the_same_small_files(reported):
    files = report(reported.findings, SearchContext())
    assert files == {name: reported.files[name] for name in files}
    assert {f"figures/{name}.svg" for name in ("map", "front", "profiles", "change")} <= set(files)
    assert len(files["report.html"]) < 2_000_000


def test_a_figure_keeps_users_text_as_text(reported):
    figure = ElementTree.fromstring(reported.files["figures/map.svg"])
    assert {"<script>", "$x^{", "=1+1", "Published route (SID </svg>赤鱲角)"} <= set(figure.itertext())


def test_gains_and_losses_add_up_to_the_summary(reported):
    choices = Choices.of(reported.findings)
    loud = {one["id"]: one["people_above_65_db"] for one in reported.summary["solutions"]}
    for choice in choices.all:
        people = choice.everyone
        assert (people.loud, people.loud_before) == pytest.approx((loud[choice.id], loud["sid"]))
        assert people.newly_loud - people.relieved == pytest.approx(loud[choice.id] - loud["sid"])
        counts = np.array(
            [[int(c.replace(",", "")) for c in row[1:]] for row in town_table(choices, choice).rows]
        )
        assert counts[:-1].sum(axis=0) == pytest.approx(counts[-1], abs=len(counts))
    assert "Amstelveen" in [row[0] for row in town_table(choices, choices.first).rows]


def test_a_gis_counts_the_summarys_people_in_the_grid_and_the_contours(reported):
    field, name = reported.findings.case.field, reported.summary["recommended"]
    expected = reported.findings.impacts[name].people_above_65_db
    lat, lon = field.frame.to_geographic(*field.grid.centres())
    with rasterio.open(reported.folder / "gis/noise.tif") as raster:
        level_db = raster.read(raster.descriptions.index(f"{name} lamax_db") + 1)[::-1]
    assert field.people[level_db >= 65].sum() == pytest.approx(expected)
    contours = geopandas.read_file(reported.folder / "gis/contours.geojson")
    assert contours.is_valid.all()
    (shape,) = contours[(contours["id"] == name) & (contours.lamax_db == 65)].geometry
    is_clear = ~(abs(level_db - 65) < 0.1)
    assert (shapely.contains_xy(shape, lon, lat) == (level_db >= 65))[is_clear].all()


def test_the_distance_from_the_sid_is_the_directed_hausdorff_distance(pair):
    from scipy.spatial.distance import directed_hausdorff

    table = planner_table(Choices.of(pair))
    column = table.header.index("From SID, km: mean / greatest")
    for route, row in zip(pair.routes, table.rows, strict=False):
        expected_m = directed_hausdorff(route.track.points(20), pair.reference.track.points(20))[0]
        assert float(row[column].split("/")[1]) == pytest.approx(expected_m / 1000, abs=0.1)


def test_nadp_1_and_2_read_as_icao_words_them(pair):
    def steps(name):
        flown = Scorer(pair.case).solution(pair.reference.track, standard_profile(pair.case.mission, name))
        rows = climb_table(pair.case.mission, flown.trajectory, flown.profile).rows
        return [" ".join(f"{thrust}: {action}".split()) for _, thrust, action in rows]

    speed = f"{pair.case.mission.takeoff_cas_ms / KT:.0f} kt"
    first, second = steps("nadp1"), steps("nadp2")
    assert first[0].startswith(f"Take-off: Hold {speed} and climb to 1,500 ft")
    assert first[1].startswith(f"Climb: Hold {speed} and climb to 3,000 ft")
    assert first[2].startswith("Climb: Accelerate to") and "Flaps are up" in first[2]
    assert second[0].startswith(f"Take-off: Hold {speed} and climb to 1,000 ft")
    assert second[1].startswith("Take-off: Accelerate to") and "Flaps are up" in second[1]
    assert first[-1] == second[-1] == "As needed: Hold 5,000 ft and 250 kt."


def test_the_gain_is_split_between_track_and_climb(pair):
    sid = replace(pair.reference, awakenings=1000.0, noise=1000.0)
    route = replace(pair.recommended, awakenings=600.0, noise=600.0)
    words, _ = words_of(
        only(pair, sid, route, review=replace(pair.review, track_alone=replace(route, awakenings=700.0)))
    )
    assert "wakes 40 % fewer people" in words
    assert "Of the 400 fewer people woken, 75 % is due to the new track over the ground and 25 %" in words
    assert "People woken (estimated)" in words and "rough estimate" in words


def test_it_says_when_the_sid_is_better_and_when_fuel_is_corrected(pair):
    sid = replace(pair.reference, awakenings=100.0, noise=100.0)
    route = replace(pair.recommended, awakenings=150.0, noise=150.0, fuel_correction_kg=200.0)
    words, _ = words_of(only(pair, sid, route))
    assert "The published route is better. The best route found wakes 50 % more people" in words
    assert f"its {route.fuel_kg:,.0f} kg of fuel counts as {route.fuel_kg + 200:,.0f} kg" in words
    assert "gain comes from" not in words


def test_one_route_with_no_sid_on_hills_and_another_objective(pair):
    grid = pair.case.field.grid
    hills_m = np.where(grid.centres()[1] < 0, 0.02 * grid.centres()[0].clip(0), np.nan)
    route = replace(pair.recommended, noise=101.25)
    alone = only(pair, route, reference_departure=None, review=None, objective="accumulated-sel")
    words, files = words_of(with_field(alone, terrain=Terrain(grid, hills_m, hills_m), people_estimated=0.0))
    assert f"is expected to wake about {route.awakenings:,.0f} people" in words
    assert "Noise under the aircraft, dB 101.2" in words and "Ground, 100 to over" in words
    assert "figures/change.svg" not in files and "estimated)" not in words


def test_recorded_flights_alone(pair):
    def flight(number, nodes):
        blank = {"track": None, "profile": None, "kind": "flown", "name": f"=航班{number}\x07"}
        return replace(pair.recommended, trajectory=Trajectory(nodes), id=f"flown-{number}", **blank)

    nodes = pair.recommended.trajectory.nodes
    flown = flight(1, nodes), flight(2, nodes[: len(nodes) // 3])
    impacts = pair.impacts | {one.id: pair.impacts[pair.recommended_id] for one in flown}
    nothing_planned = {"recommended_id": None, "routes": (), "baselines": (), "review": None}
    words, _ = words_of(only(pair, pair.reference, *flown, impacts=impacts, **nothing_planned))
    assert r"Flight =航班1\x07 wakes" in words and r"Flight =航班2\x07, which is bound elsewhere" in words
    assert "recommended route" not in words


def test_nobody_lives_at_180_degrees_in_the_arctic(pair):
    empty = np.zeros(pair.case.field.grid.shape)
    arctic = with_field(pair, frame=LocalFrame(70.0, 179.9), people=empty, towns=(), people_estimated=0.0)
    quiet = [replace(one, awakenings=0.0, noise=0.0) for one in pair.solutions]
    impacts = {one.id: impact_of(Scorer(arctic.case), one, pair.contours_db, None, None) for one in quiet}
    words, files = words_of(only(arctic, *quiet, impacts=impacts, review=None))
    assert "wakes nobody, like the published route" in words

    drawn = Choices.of(arctic).first.contours[55.0]
    features = json.loads(files["gis/contours.geojson"])["features"]
    (written,) = (
        one for one in features if one["properties"] == {"id": quiet[1].id, "lamax_db": 55, "people": 0}
    )
    shape = shapely.geometry.shape(written["geometry"])
    assert (shape.bounds[0], shape.bounds[2]) == (-180, 180)
    assert all(part.bounds[2] - part.bounds[0] < 2 and part.exterior.is_ccw for part in shape.geoms)
    area_m2 = geopandas.GeoSeries([shape], crs=4326).to_crs(arctic.case.field.frame.crs).area[0]
    assert area_m2 == pytest.approx(drawn.area, rel=0.002)


def test_a_long_route_gets_figures_of_the_near_part_and_of_the_whole(pair):
    from quietclimb.data.track import Leg

    scorer = Scorer(pair.case)
    track = pair.recommended.track.then([Leg(400_000.0)])
    profile = replace(pair.recommended.profile, target_altitude_m=np.array([30_000 * FT]))
    route = replace(scorer.solution(track, profile), id=pair.recommended_id, violations=())
    _, files = words_of(only(pair, pair.reference, route))
    assert {"figures/whole-map.svg", "figures/whole-profiles.svg"} <= set(files)
    assert b">400<" in files["figures/whole-profiles.svg"] and b">70<" in files["figures/profiles.svg"]
