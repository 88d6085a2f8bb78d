"""Limits on the size of inputs. They lie well above real use, and refuse a slip before it fills memory."""

from .errors import InputError
from .grid import Grid

GRID_CELLS = 10_000_000
FILE_BYTES = 1_000_000_000  # of a file that is read whole; rasters and GeoPackages are read by window
UNPACKED_BYTES = 2_000_000_000
RASTER_PIXELS = 1_000_000_000  # within the study area
TABLE_COLUMNS = 5_000
FARTHEST_FIX_M = 1_000_000.0  # from the runway: no departure ends farther away
TRACK_POINTS = 5_000_000


def check_grid(grid: Grid) -> None:
    """Refuse a study area of too many cells. Call it before any array is made on the grid."""
    if grid.rows * grid.columns > GRID_CELLS:
        width_km, height_km = (count * grid.cell_m / 1000 for count in (grid.columns, grid.rows))
        raise InputError(
            f"The study area is {width_km:,.0f} by {height_km:,.0f} km, which makes "
            f"{grid.rows * grid.columns:,} cells of {grid.cell_m:g} m; the limit is {GRID_CELLS:,}. "
            "Check the exit fix's position, or use larger cells."
        )


def check_file_size(name: str, size: int) -> None:
    _check(size, FILE_BYTES, f"{name} holds {size:,} bytes", "Cut it down to the study area.")


def check_unpacked_size(name: str, size: int) -> None:
    _check(size, UNPACKED_BYTES, f"{name} unpacks to {size:,} bytes or more", "Pack only what is needed.")


def check_raster_pixels(name: str, count: int) -> None:
    _check(
        count, RASTER_PIXELS, f"{name} has {count:,} pixels in the study area", "Resample it more coarsely."
    )


def check_table_columns(name: str, count: int) -> None:
    _check(count, TABLE_COLUMNS, f"{name} has {count:,} columns", "Keep only those that are needed.")


def check_track_points(name: str, count: int) -> None:
    _check(count, TRACK_POINTS, f"{name} holds {count:,} track points", "Split it into smaller files.")


def _check(value: int, limit: int, finding: str, mend: str) -> None:
    if value > limit:
        raise InputError(f"{finding}; the limit is {limit:,}. {mend}")
