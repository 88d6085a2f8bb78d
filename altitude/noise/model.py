"""The noise of whole flights on the ground: the fast kernel's front door."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...data.arrays import Floats
from ...data.cores import in_parallel
from ...data.grid import Grid
from ...data.npd import NoiseTable
from ...data.scenario.stages import TILTED_WINDOW_DB
from ...data.trajectory import HEIGHT, THRUST, TIME, Flights
from ...data.units import FT
from . import equations, metrics
from .absorption import in_air
from .blocks import Blocks
from .receivers import Receivers
from .segments import Segments, segment
from .sweep import Scratch, sweep
from .tables import KernelTables, kernel_tables

# The share of a receiver's energy that skipping may leave out.
_LEVEL_SLACK = 0.004  # 0.02 dB
_WAKING_SLACK = 0.015  # 0.065 dB, or 0.29 % of the chance of waking

_FEW_FLIGHTS, _BRANCHES = (
    8,
    64,
)  # with so few flights, the cores share out so many branches of the tree instead
_TAKE_OFF_HEIGHT_M = 800 * FT  # no procedure may differ below it


@dataclass(frozen=True, eq=False)
class NoiseModel:
    """One aircraft type in one day's air. Keep an instance: it remembers the kernel's tables."""

    table: NoiseTable
    impedance_db: float
    insulation_db: float = TILTED_WINDOW_DB  # of a bedroom, for extra awakenings

    @classmethod
    def at(
        cls,
        table: NoiseTable,
        pressure_ratio: float,
        temperature_ratio: float,
        humidity_percent: float | None = None,
        offset_db: float = 0.0,
        insulation_db: float = TILTED_WINDOW_DB,
    ) -> "NoiseModel":
        """For the air at the aerodrome, relative to the standard atmosphere at sea level.

        Without a humidity, the table keeps its own absorption. `offset_db` is added to every level.
        """
        if humidity_percent is not None:
            table = in_air(table, pressure_ratio, temperature_ratio, humidity_percent)
        impedance_db = equations.impedance_db(float(pressure_ratio), float(temperature_ratio))
        return cls(table.louder_by(offset_db), impedance_db, insulation_db)

    @property
    def stirring_db(self) -> float:
        """The LAmax outdoors from which a flight causes extra awakenings."""
        return metrics.STIRRING_DB + self.insulation_db

    @cached_property
    def sel_tables(self) -> KernelTables:
        return kernel_tables(self.table, self.impedance_db, peak=False)

    @cached_property
    def lamax_tables(self) -> KernelTables:
        return kernel_tables(self.table, self.impedance_db, peak=True)

    def overflight_sel_db(self, thrust_n: Floats | float, distance_m: Floats) -> Floats:
        """The table's SEL in this air: beneath an endless level path, flown at 160 kt."""
        power = thrust_n * self.table.power_per_newton
        return equations.npd_db(self.table.power, self.table.sel_db, power, distance_m) + self.impedance_db

    def overflight_lamax_db(self, thrust_n: Floats | float, distance_m: Floats) -> Floats:
        """The table's LAmax in this air."""
        power = thrust_n * self.table.power_per_newton
        return equations.npd_db(self.table.power, self.table.lamax_db, power, distance_m) + self.impedance_db


def sel_db(
    model: NoiseModel, flights: Flights, receivers: Receivers, floor_db: float | None = None
) -> Floats:
    """Sound exposure level by `[flight, receiver]`.

    With a floor, levels below it read -inf and cost almost nothing, and the others are at most 0.02 dB low.
    """
    return _levels(model.sel_tables, flights, receivers, floor_db)


def lamax_db(
    model: NoiseModel, flights: Flights, receivers: Receivers, floor_db: float | None = None
) -> Floats:
    """Maximum A-weighted level by `[flight, receiver]`. With a floor, levels below it read -inf."""
    return _levels(model.lamax_tables, flights, receivers, floor_db)


def awakenings(model: NoiseModel, flights: Flights, receivers: Receivers) -> Floats:
    """The people whom each flight wakes by the withdrawn ANSI curve. Skipping costs under 0.3 %."""
    return _woken(model.sel_tables, flights, receivers, metrics.WAKING_SEL_DB)


def extra_awakenings(model: NoiseModel, flights: Flights, receivers: Receivers) -> Floats:
    """The awakenings that each flight adds to a night, by Basner's curve. Skipping costs nothing."""
    return _woken(model.lamax_tables, flights, receivers, model.stirring_db)


def _woken(tables: KernelTables, flights: Flights, receivers: Receivers, floor_db: float) -> Floats:
    blocks, woken = receivers.populated_blocks, np.zeros(len(flights))
    floor = float(equations.energy(floor_db))

    def work(first: int, stop: int) -> None:
        segments = _segments(flights, first, stop)
        _sweep(segments, tables, blocks, (1, 2), floor, _WAKING_SLACK, np.empty((0, 0)), woken[first:stop])

    in_parallel(work, len(flights))
    return woken


def _levels(tables: KernelTables, flights: Flights, receivers: Receivers, floor_db: float | None) -> Floats:
    blocks, levels = receivers.blocks, np.full((len(flights), len(receivers)), -np.inf)
    floor = 0.0 if floor_db is None else float(equations.energy(min(floor_db, 300.0)))

    def work(segments: Segments, roots: tuple[int, int], into: Floats) -> None:
        _sweep(segments, tables, blocks, roots, floor, _LEVEL_SLACK, into, np.empty(0))

    if len(flights) >= _FEW_FLIGHTS:
        in_parallel(lambda a, b: work(_segments(flights, a, b), (1, 2), levels[a:b]), len(flights))
    else:
        segments, branches = segment(flights), min(_BRANCHES, blocks.leaves)
        in_parallel(lambda a, b: work(segments, (branches + a, branches + b), levels), branches)
    return levels


def _segments(flights: Flights, first: int, stop: int) -> Segments:
    return segment(Flights(flights.nodes[first:stop], flights.counts[first:stop]))


def _sweep(
    segments: Segments,
    tables: KernelTables,
    blocks: Blocks,
    roots: tuple[int, int],
    floor: float,
    slack: float,
    levels_db: Floats,
    woken: Floats,
) -> None:
    tree = blocks.values, blocks.receiver, blocks.boxes
    scratch = Scratch.to_hold(segments, tables)
    sweep(segments.rows, segments.starts, tables, *tree, roots, floor, slack, scratch, levels_db, woken)


def accumulated_sel_db(model: NoiseModel, flights: Flights) -> Floats:
    """Kim & Liem's level under the aircraft: 10 lg of the integral of 10^(SEL(thrust, height) / 10) dt / 1 s.

    It runs from 800 ft to the top of the climb. Like theirs it leaves out the take-off, which is the same for
    every profile and would drown the rest. A flight that tops out below 1,600 ft is counted from half its
    height.
    """
    nodes = flights.nodes[:, : flights.counts.max(initial=1)]
    real = np.arange(nodes.shape[1]) < flights.counts[:, None]
    time, height, thrust = (np.where(real, nodes[:, :, column], 0.0) for column in (TIME, HEIGHT, THRUST))
    top = height.max(axis=1, keepdims=True)
    climbing = np.arange(1, nodes.shape[1]) <= np.argmax(height >= top - 0.01, axis=1)[:, None]

    # Of a step that crosses the starting height, only the part above it counts.
    start = np.minimum(_TAKE_OFF_HEIGHT_M, top / 2)
    held = np.maximum(height, start)
    rise = np.diff(height)
    counted = np.divide(np.diff(held), rise, out=(height[:, 1:] > start).astype(float), where=rise != 0)
    rate = equations.energy(model.overflight_sel_db(thrust, held))
    exposure = np.where(climbing, (rate[:, 1:] + rate[:, :-1]) / 2 * counted * np.diff(time), 0.0)
    return equations.decibels(exposure.sum(axis=1))


def awakenings_per_metre(
    model: NoiseModel,
    grid: Grid,
    people: Floats,
    height_m: float,
    thrust_n: float,
    speed_ms: float,
    extra: bool = False,
) -> Floats:
    """The awakenings caused by each metre of level flight over each cell, whatever the heading.

    They are ANSI's, or with `extra` Basner's.

    A straight path wakes the share p(l) of those who live l to its side. People are convolved with the round
    kernel whose integral along any such path is p(l): its inverse Abel transform. For a p that drops from 1
    to 0 at R, that kernel holds 2 (R - sqrt(R^2 - r^2)) within the radius r, and any p is a sum of such
    drops.
    """
    from scipy.signal import fftconvolve

    step = grid.cell_m / 4
    lateral = step * np.arange(4 * np.hypot(grid.rows, grid.columns))
    angle = np.arctan2(height_m, lateral)
    slant_m = np.hypot(height_m, lateral)
    aside_db = equations.installation_db(model.table.mounting, angle)
    aside_db -= equations.lateral_attenuation_db(angle, lateral)
    if extra:
        peak_db = model.overflight_lamax_db(thrust_n, slant_m) + aside_db
        share = metrics.extra_awakening_probability(peak_db, model.insulation_db)
    else:
        duration_db = equations.decibels(equations.REFERENCE_SPEED_MS / speed_ms)
        share = metrics.awakening_probability(
            model.overflight_sel_db(thrust_n, slant_m) + duration_db + aside_db
        )
    if not share.any():
        return np.zeros(grid.shape)
    share = share[: np.flatnonzero(share)[-1] + 1]
    drops, radii = -np.diff(share, append=0), lateral[: len(share)] + step / 2
    within = (2 * (radii - np.sqrt(np.maximum(radii**2 - radii[:, None] ** 2, 0))) * drops).sum(axis=1)
    kernel = _rings_on_cells(lateral[: len(share)] / grid.cell_m, np.diff(within, prepend=0))
    return np.asarray(np.maximum(fftconvolve(people, kernel, mode="same"), 0) / grid.cell_m**2)


def _rings_on_cells(radii: Floats, weights: Floats) -> Floats:
    """Spread each ring's weight over the cells that it crosses. Radii are in cells, from the middle one."""
    reach = int(radii[-1]) + 1
    edges = np.arange(-reach, reach + 2) - 0.5
    turn = (np.arange(32 * reach) + 0.5) * np.pi / (16 * reach)
    north, east = np.outer(radii, np.sin(turn)).ravel(), np.outer(radii, np.cos(turn)).ravel()
    shares = np.repeat(weights / len(turn), len(turn))
    return np.asarray(np.histogram2d(north, east, [edges, edges], weights=shares)[0])
