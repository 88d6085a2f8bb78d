"""The ground: rasters of elevation, and lists of peaks or obstacles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..arrays import Bools, Floats
from ..errors import InputError, reading_file
from ..features import Peak, Reading, Terrain
from ..geodesy import LocalFrame
from ..grid import Grid
from ..scenario.sources import TerrainFile
from ..units import FT
from ..words import listed
from .geo.coast import land_share, sea_share
from .geo.crs import describe_extent, metres_per_unit
from .geo.formats import Unpacked, unpacked
from .geo.raster import Raster, Window, open_raster
from .geo.regrid import Patches, cell_of, overlaps, widened
from .geo.vector import NAME_COLUMNS, Features, read_features, table_features
from .obstacles import NUMBER_COLUMNS, TOP_COLUMN, is_obstacle_file, obstacle_names, read_obstacle_table
from .tables.strays import is_much
from .tables.table import length_unit

_ELEVATIONS = ("elevation_m", "elevation_ft", "elevation", "elev_m", "elev_ft", "elev", "ele", "altitude_m")
_MORE_ELEVATIONS = (
    "altitude_ft",
    "altitude",
    "alt",
    "height_m",
    "height_ft",
    "height",
    "hoogte",
    "z",
    "m",
    "ft",
)
_LOWEST_M, _HIGHEST_M = -450.0, 8900.0  # the Dead Sea's shore and Everest, with a margin
_USUAL_CODES = (-32768, -32767, -9999, -99999)
_PEAK_RIM_M = 10_000.0
# A spike rises above a square of pixels more steeply than any hill, and by at least these metres.
_SPIKE_SLOPE = 2.5
_SPIKE_SCALES = ((3, 100.0), (9, 600.0))
_MAST_PIXEL_M, _TALLEST_MAST_M = 15.0, 900.0  # finer rasters show real towers
_RIM_PIXELS = 8


def read_terrain(
    files: Sequence[TerrainFile], frame: LocalFrame, grid: Grid, elevation_m: float | None = None
) -> tuple[Terrain | None, tuple[Peak, ...], tuple[Reading, ...]]:
    """Where rasters overlap, the mean is the first one's and the top is the highest of all.

    The aerodrome's elevation, if given, exposes a raster in the wrong unit.
    """
    terrain: Terrain | None = None
    peaks: list[Peak] = []
    readings = []
    for file in files:
        with reading_file(file.path), unpacked(file) as source:
            if source.is_raster:
                with open_raster(file, source) as raster:
                    ground, reading = _from_raster(raster, file, frame, grid, elevation_m)
                terrain = _merged(terrain, ground) if terrain else ground
            else:
                found, reading = _from_list(_listed(file, source), file, frame, grid)
                peaks += found
        readings.append(reading)
    return terrain, tuple(peaks), tuple(readings)


def _merged(first: Terrain, later: Terrain) -> Terrain:
    mean_m = np.where(np.isnan(first.mean_m), later.mean_m, first.mean_m)
    return Terrain(first.grid, mean_m, np.fmax(first.highest_m, later.highest_m))


def _listed(file: TerrainFile, source: Unpacked) -> Features:
    if (table := read_obstacle_table(file, source)) is not None:
        return table_features(table.forgiving())
    wanted = [*_ELEVATIONS, *NAME_COLUMNS, *NUMBER_COLUMNS, TOP_COLUMN, file.column or ""]
    return read_features(file, source, wanted, forgiving=True)


def _from_list(
    features: Features, file: TerrainFile, frame: LocalFrame, grid: Grid
) -> tuple[list[Peak], Reading]:
    table, is_faa = features.table, is_obstacle_file(features.table)
    usual = (TOP_COLUMN,) if is_faa else _ELEVATIONS + _MORE_ELEVATIONS
    header = table.require("elevations", [file.column] if file.column else usual, "column")
    unit = file.unit or ("ft" if is_faa else "m" if header == "ele" else None)  # `ele` is OpenStreetMap's
    values = table.numbers(header, counts=True)
    elevation_m = np.where(np.isin(values, (*file.no_data, *_USUAL_CODES)), np.nan, values)
    elevation_m *= table.metres_per_unit(header, unit)
    x_m, y_m = features.points_m(frame)
    near = cell_of(widened(grid, _PEAK_RIM_M)[0], x_m, y_m)[2]
    impossible = (elevation_m > _HIGHEST_M) | (elevation_m < _LOWEST_M)
    if (refused := impossible & (near | is_much(int(impossible.sum()), len(table)))).any():
        row = int(np.argmax(refused))
        raise InputError(
            f"{table.where(row)}: no ground is at {elevation_m[row]:,.0f} m. Check `unit` and `no_data`.",
            option="unit",
        )
    table.strays(header, impossible, "is no elevation on Earth")
    if not near.any():
        raise features.misses(frame, grid)
    noun = "obstacles" if is_faa else "peaks"
    names = obstacle_names(table.rows(near)) if is_faa else np.array(features.names("Peak"), object)[near]
    found = list(map(Peak, names, x_m[near].tolist(), y_m[near].tolist(), elevation_m[near].tolist()))
    peaks = [peak for peak in found if not math.isnan(peak.elevation_m)]
    if not peaks:
        raise InputError(
            f"{table.name}: '{header}' is blank for every peak here. Set `column` to another.",
            option="column",
        )
    top = max(peaks, key=lambda peak: peak.elevation_m)
    fact = f"{len(peaks):,} of its {len(table):,} {noun}, the highest {top.name} at {top.elevation_m:,.0f} m."
    if blank := [peak.name for peak in found if math.isnan(peak.elevation_m)]:
        row = table.frame.index[near & np.isnan(elevation_m)][0]
        table.warn(
            f"{noun.capitalize()} dropped for having no elevation: {len(blank):,}, "
            f"namely {listed(blank)}. The first is in row {row}."
        )
    return peaks, table.reading(fact)


@dataclass(frozen=True, order=True)
class _Spike:
    excess_m: float
    elevation_m: float
    x_m: float
    y_m: float


def _from_raster(
    raster: Raster, file: TerrainFile, frame: LocalFrame, grid: Grid, elevation_m: float | None
) -> tuple[Terrain, Reading]:
    unit, said = _unit(raster, file)
    at_sea = sea_share(frame, grid).ravel() > 1e-6
    area, volume = np.zeros((2, at_sea.size))
    highest = np.full(at_sea.size, -np.inf)
    spikes: list[_Spike] = []
    for window in raster.tiles(frame, grid):
        pixels, ground_m, found = _tile(raster, file, unit, window, frame, grid)
        spikes += found
        pixel_m2 = pixels.area_m2
        for pixel, cell, share in overlaps(grid, pixels):
            surface_m = np.maximum(ground_m[pixel], np.where(at_sea[cell], 0.0, _LOWEST_M))
            weight = share * pixel_m2[pixel]
            np.add.at(area, cell, weight)
            np.add.at(volume, cell, weight * surface_m)
            np.maximum.at(highest, cell, surface_m)
    if not area.any():
        raise raster.misses(frame, grid)
    mean_m = np.divide(volume, area, out=np.full_like(area, np.nan), where=area > 0).reshape(grid.shape)
    highest_m = np.where(area > 0, highest, np.nan).reshape(grid.shape)
    dry = land_share(frame, grid) > 0.5
    unmapped = _unmapped(dry & (highest_m == 0) & (mean_m == 0), highest_m, grid)
    mean_m[unmapped] = highest_m[unmapped] = np.nan
    terrain = Terrain(grid, np.minimum(mean_m, highest_m), highest_m)
    facts = (*_summary(terrain, raster, frame), raster.describe(), said)
    warnings = [
        *_spike_warning(spikes, file, frame),
        *_gap_warnings(dry & np.isnan(highest_m), unmapped, dry, grid),
        *_check_aerodrome(terrain, elevation_m, file),
    ]
    return terrain, Reading(file.path.name, facts, tuple(warnings), file.credit)


def _unit(raster: Raster, file: TerrainFile) -> tuple[float, str]:
    stated = file.unit or length_unit(raster.unit)
    if stated is None and raster.crs.is_projected and metres_per_unit(raster.crs) < 0.5:
        raise InputError(
            f"{file.path.name} is mapped in feet; are its elevations too? Set `unit` to 'ft' or 'm'.",
            option="unit",
        )
    if stated is None:
        return 1.0, "Elevations are taken as metres (`unit`)."
    return (FT, "Elevations are in feet.") if stated == "ft" else (1.0, "Elevations are in metres.")


def _tile(
    raster: Raster, file: TerrainFile, unit: float, window: Window, frame: LocalFrame, grid: Grid
) -> tuple[Patches, Floats, list[_Spike]]:
    """The pixels that have an elevation, those elevations, and the spikes among them."""
    values = raster.read(window, _RIM_PIXELS)
    read_m = np.where(np.isin(values, _USUAL_CODES) | (values * unit < -11_000), np.nan, values * unit)
    inner = (slice(_RIM_PIXELS, -_RIM_PIXELS),) * 2
    read_m, levelled_m = read_m[inner], without_spikes(read_m, raster.pixel_m)[inner]
    known = ~np.isnan(read_m)
    pixels, read_m, levelled_m = raster.pixels(window, frame, known), read_m[known], levelled_m[known]
    (x_m, y_m), excess_m = pixels.centre_m, read_m - levelled_m
    inside = cell_of(grid, x_m, y_m)[2]
    if (top_m := levelled_m.max(where=inside, initial=0)) > _HIGHEST_M:
        raise InputError(
            f"{file.path.name} has ground at {top_m:,.0f} m. Set `unit` to 'ft', or list it in `no_data`.",
            option="unit",
        )
    spikes = [
        _Spike(excess_m[i], read_m[i], x_m[i], y_m[i]) for i in np.flatnonzero(inside & (excess_m != 0))
    ]
    return pixels, levelled_m if file.remove_spikes else read_m, spikes


def without_spikes(elevation_m: Floats, pixel_m: float) -> Floats:
    """Level what a morphological opening, or for pits a closing, changes by more than any real slope would.

    A summit, ridge or cliff is at least three pixels wide not far below its top, so it stays as it is.
    """
    known = ~np.isnan(elevation_m)
    for width, least_m in _SPIKE_SCALES:
        limit_m = max(
            least_m, _SPIKE_SLOPE * pixel_m * (width // 2), _TALLEST_MAST_M * (pixel_m < _MAST_PIXEL_M)
        )
        above_sea = np.where(
            known, np.maximum(elevation_m, 0), np.inf
        )  # so the sea floor makes no island a spike
        lows = ndimage.minimum_filter(above_sea, width)
        opened = ndimage.maximum_filter(np.where(known, lows, 0), width)
        elevation_m = np.where(elevation_m - opened > limit_m, opened, elevation_m)
    limit_m = max(_SPIKE_SCALES[0][1], _SPIKE_SLOPE * pixel_m)
    closed = ndimage.grey_closing(np.where(known, elevation_m, -np.inf), 3)
    return np.where((closed - elevation_m > limit_m) & (elevation_m < 0) & (closed >= 0), closed, elevation_m)


def _unmapped(zero_land: Bools, highest_m: Floats, grid: Grid) -> Bools:
    """Wide stretches of land at exactly 0 m in a raster of hills: that is how a survey shows its border."""
    if not (highest_m > 50).any():
        return np.zeros(grid.shape, bool)
    core = ndimage.minimum_filter(zero_land, 1 + 2 * round(1500 / grid.cell_m))
    return np.asarray(ndimage.binary_propagation(core, mask=zero_land))


def _summary(terrain: Terrain, raster: Raster, frame: LocalFrame) -> tuple[str, str]:
    row, column = np.unravel_index(np.nanargmax(terrain.highest_m), terrain.grid.shape)
    lat, lon = frame.position(terrain.grid.x_m[column], terrain.grid.y_m[row])
    return (
        f"The highest ground is {terrain.highest_m[row, column]:,.0f} m, near {lat:.3f}, {lon:.3f}.",
        f"It spans {describe_extent(raster.bounds, raster.crs)}. The sea floor is read as sea level.",
    )


def _spike_warning(spikes: list[_Spike], file: TerrainFile, frame: LocalFrame) -> list[str]:
    if not spikes:
        return []
    worst = max(spikes, key=lambda spike: abs(spike.excess_m))
    lat, lon = frame.position(worst.x_m, worst.y_m)
    elevations = [spike.elevation_m for spike in spikes]
    action = "levelled. List any real tower or pinnacle as a peak" if file.remove_spikes else "kept"
    return [
        f"Spikes: {len(spikes):,} pixels from {min(elevations):,.0f} to {max(elevations):,.0f} m, "
        f"the worst at {lat:.4f}, {lon:.4f}. They were {action} (`remove_spikes`)."
    ]


def _gap_warnings(unknown: Bools, unmapped: Bools, dry: Bools, grid: Grid) -> list[str]:
    warnings = []
    if unmapped.any():
        area_km2 = unmapped.sum() * grid.cell_m**2 / 1e6
        warnings.append(f"{area_km2:,.0f} square km of land read exactly 0 m, and are taken as unmapped.")
    if unknown.sum() > 0.01 * dry.sum():
        warnings.append(
            f"It gives no ground to clear for {unknown.sum() / dry.sum():.0%} of the study area's land."
        )
    return warnings


def _check_aerodrome(terrain: Terrain, elevation_m: float | None, file: TerrainFile) -> list[str]:
    row, column, _ = cell_of(terrain.grid, np.zeros(1), np.zeros(1))
    ground_m = float(terrain.mean_m[row[0], column[0]]) if len(row) else np.nan
    if elevation_m is None or not abs(ground_m - elevation_m) > 60:
        return []
    finding = f"puts the runway at {ground_m:,.0f} m, but the aerodrome is at {elevation_m:,.0f} m"
    if file.unit is None and abs(ground_m * FT - elevation_m) < 0.2 * abs(elevation_m):
        raise InputError(
            f"{file.path.name} {finding}. If it is in feet, set `unit` to 'ft'; if not, to 'm'.",
            option="unit",
        )
    return [f"It {finding}. Check `unit` and `crs`."]
