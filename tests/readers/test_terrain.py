import numpy as np
import pytest
from readers.geo_files import HONG_KONG, OCEAN, SMALL, said, write, write_raster

from quietclimb.data.errors import InputError
from quietclimb.data.geodesy import LocalFrame
from quietclimb.data.readers.geo.regrid import cell_of
from quietclimb.data.readers.terrain import read_terrain, without_spikes
from quietclimb.data.scenario.sources import TerrainFile

DENVER = LocalFrame(39.86, -104.67), SMALL


def read(path, area=HONG_KONG, elevation_m=None, **options):
    return read_terrain([TerrainFile(path=path, **options)], *area, elevation_m)


def at(values, lat, lon):
    frame, grid = HONG_KONG
    return values[cell_of(grid, *frame.to_local([lat], [lon]))[:2]][0]


def test_spikes_go_and_summits_stay(shared):
    terrain, _, (reading,) = read(shared / "terrain/hk_dem_terrarium_z12_epsg3857.tif")
    assert np.nanmax(terrain.highest_m) == pytest.approx(957, abs=10)
    assert at(terrain.highest_m, 22.2493, 113.9199) == 896  # Lantau Peak, as the file has it
    assert at(terrain.highest_m, 22.2216, 114.2353) < 250  # the worst spike
    assert np.nanmin(terrain.mean_m) > -20
    assert "from -1,256 to 6,431 m" in said(reading)


def test_a_survey_has_no_spikes_and_stops_at_its_border(shared):
    terrain, _, (reading,) = read(shared / "terrain/hk_dtm_landsd_70m_epsg2326.tif")
    assert at(terrain.highest_m, 22.4101, 114.1246) == 952
    assert np.isnan(at(terrain.highest_m, 22.555, 114.05))
    assert "Spikes" not in said(reading)
    assert "unmapped" in said(reading)


def test_cliffs_and_steep_cones_are_not_spikes():
    x, y = np.meshgrid(*[30.0 * np.arange(-20, 21)] * 2)
    for ground in (np.maximum(0, 400 - 2 * np.hypot(x, y)), np.where(x > 0, 900.0, 0.0)):
        np.testing.assert_array_equal(without_spikes(ground, 30), ground)
    assert without_spikes(np.where(np.hypot(x, y) < 70, 3000.0, 10.0), 30).max() == 10


def test_the_sea_floor_is_not_ground_but_a_polder_is(tmp_path):
    sea = write_raster(tmp_path / "sea.tif", np.full((40, 40), -4000.0), -120.2, -39.8, 0.01)
    assert (read(sea, OCEAN)[0].mean_m == 0).all()
    polder = write_raster(tmp_path / "polder.tif", np.full((4, 4), -4.0), 4.68, 52.3, 0.01)
    assert np.nanmax(read(polder, (LocalFrame(52.28, 4.7), SMALL))[0].highest_m) == -4


def test_feet_are_noticed(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.full((40, 40), 5430.0), -104.9, 40.05, 0.01)
    with pytest.raises(InputError, match="set `unit` to 'ft'"):
        read(path, DENVER, 1655)
    np.testing.assert_allclose(read(path, DENVER, 1655, unit="ft")[0].mean_m, 1655.064)


def test_an_srtm_tile(tmp_path):
    path = write(tmp_path / "N39W105.hgt", np.full((1201, 1201), 1650, ">i2").tobytes())
    np.testing.assert_allclose(read(path, DENVER)[0].mean_m, 1650)


def test_peaks(shared, tmp_path):
    terrain, peaks, _ = read(shared / "terrain/hk_peaks_osm.csv")
    assert (terrain, len(peaks), peaks[0].name, peaks[0].elevation_m) == (None, 444, "Tai Mo Shan", 957)
    path = write(tmp_path / "a.csv", "Name;Lat;Lon;Elevation\nTop;222436N;1140729E;3140\n")
    with pytest.raises(InputError, match="feet or metres"):
        read(path)
    assert read(path, unit="ft")[1][0].elevation_m == pytest.approx(957, abs=0.1)
    with pytest.raises(InputError, match="misses the study area"):
        read(path, OCEAN, unit="ft")
