"""A flight as a table of nodes, simulated or flown. Flyability, noise and the reports all read this form."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Floats, Ints

# Columns, all SI. Height is above the aerodrome, and exactly 0 on the roll, lift-off included.
# Bank (radians) and curvature are positive to the left. Thrust is corrected net thrust per engine.
# Fuel is what has been burnt since brake release.
TIME, DISTANCE, X, Y, HEIGHT, TAS, CAS, GROUND_SPEED, BANK, CURVATURE, THRUST, FUEL = range(12)
COLUMNS = 12


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One flight: `nodes[node, column]`, in order of distance."""

    nodes: Floats

    def __getitem__(self, column: int) -> Floats:
        return self.nodes[:, column]

    def last(self, column: int) -> float:
        return float(self.nodes[-1, column])


@dataclass(frozen=True, eq=False)
class Flights:
    """Many flights: `nodes[flight, node, column]`, of which the first `counts[flight]` nodes are real."""

    nodes: Floats
    counts: Ints

    @classmethod
    def of(cls, trajectories: Sequence[Trajectory]) -> "Flights":
        counts = np.array([len(trajectory.nodes) for trajectory in trajectories], np.int64)
        nodes = np.zeros((len(counts), counts.max(), COLUMNS))
        for row, trajectory in enumerate(trajectories):
            nodes[row, : counts[row]] = trajectory.nodes
        return cls(nodes, counts)

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, row: int) -> Trajectory:
        return Trajectory(self.nodes[row, : self.counts[row]].copy())

    def last(self, column: int) -> Floats:
        """Each flight's final value."""
        return np.asarray(self.nodes[np.arange(len(self)), self.counts - 1, column])

    def select(self, wanted: Bools) -> "Flights":
        return self if wanted.all() else Flights(self.nodes[wanted], self.counts[wanted])
