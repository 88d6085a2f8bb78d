"""What the model says that a monitor should have heard."""

import numpy as np

from ....data.arrays import Floats
from ....data.flown import FlownTrack
from ....data.track import Leg, Track, Tracks, advance
from ....data.trajectory import DISTANCE, HEIGHT, Flights, Trajectory, X, Y
from ...flight.reconstruct import reconstruct
from ...flight.simulator import fly
from ...flight.standard import standard_profile
from ...noise.model import lamax_db, sel_db
from ...noise.receivers import Receivers
from ..scoring import Scorer

_CLIMB_M = 150_000.0


class StandardClimb:
    """One type's standard climb, straight ahead, with monitors placed beside it.

    Each method gives rows of LAmax, SEL and the aircraft's height, with a column for each event.
    """

    def __init__(self, scorer: Scorer, procedure: str) -> None:
        mission = scorer.mission
        self._model, self._start = scorer.model, mission.departure.runway.start
        straight = Tracks.of([Track(self._start, (Leg(_CLIMB_M),))])
        self._flight = fly(mission, straight, standard_profile(mission, procedure))[0]

    def at_measured_height(self, height_m: Floats, slant_m: Floats) -> Floats:
        """With the thrust and speed that the climb has at that height. NaN above its top."""
        along_m, gradient = self._reaching(height_m)
        heard = self._heard(along_m + gradient * height_m, self._aside_m(height_m, slant_m))
        return np.where(height_m <= self._flight.last(HEIGHT), np.vstack([heard, height_m]), np.nan)

    def at_own_height(self, x_m: Floats, y_m: Floats, height_m: Floats, slant_m: Floats) -> Floats:
        """As far from brake release as the monitor is, and as far aside: the climb is tested too."""
        aside_m = self._aside_m(height_m, slant_m)
        away_m = np.hypot(x_m - self._start.x_m, y_m - self._start.y_m)
        along_m = np.sqrt(np.maximum(away_m**2 - aside_m**2, 0))
        closest_m = along_m - self._reaching(height_m)[1] * height_m
        own_m = np.interp(closest_m, self._flight[DISTANCE], self._flight[HEIGHT])
        return np.vstack([self._heard(along_m, aside_m), own_m])

    def _reaching(self, height_m: Floats) -> tuple[Floats, Floats]:
        """How far along the climb first has each height, and its gradient there."""
        distance_m, heights_m = self._flight[DISTANCE], self._flight[HEIGHT]
        node = np.searchsorted(heights_m, np.clip(height_m, 1e-3, heights_m[-1])).clip(1, len(heights_m) - 1)
        gradient = np.maximum(np.diff(heights_m)[node - 1] / np.diff(distance_m)[node - 1], 1e-9)
        return distance_m[node] - np.maximum(heights_m[node] - height_m, 0) / gradient, gradient

    def _aside_m(self, height_m: Floats, slant_m: Floats) -> Floats:
        """The line from a climbing aircraft to whom it is closest to leans forward by its climb angle."""
        return np.sqrt(np.maximum(slant_m**2 - height_m**2 * (1 + self._reaching(height_m)[1] ** 2), 0))

    def _heard(self, along_m: Floats, aside_m: Floats) -> Floats:
        start = self._start
        x_m, y_m, _ = advance(start.x_m, start.y_m, start.heading_rad, along_m, 0.0)
        at = Receivers.at(
            x_m - aside_m * np.sin(start.heading_rad), y_m + aside_m * np.cos(start.heading_rad)
        )
        return np.vstack([level(self._model, Flights.of([self._flight]), at) for level in (lamax_db, sel_db)])


def heard_from_track(scorer: Scorer, track: FlownTrack, x_m: Floats, y_m: Floats) -> Floats:
    """Rows of LAmax, SEL, height and slant distance. NaN where the record ends before it has passed."""
    flight, at = reconstruct(scorer.mission, track), scorer.receivers_at(x_m, y_m)
    levels_db = [level(scorer.model, Flights.of([flight]), at) for level in (lamax_db, sel_db)]
    height_m, slant_m, has_passed = _closest(flight, at)
    return np.where(has_passed, np.vstack([*levels_db, height_m, slant_m]), np.nan)


def _closest(flight: Trajectory, at: Receivers) -> tuple[Floats, Floats, Floats]:
    along_m = np.arange(0.0, flight.last(DISTANCE), 20.0)
    east, north, up = (
        np.interp(along_m, flight[DISTANCE], flight[axis]) - own[:, None]
        for axis, own in ((X, at.x_m), (Y, at.y_m), (HEIGHT, at.height_m))
    )
    slant_m = np.sqrt(east**2 + north**2 + up**2)
    closest = np.arange(len(at)), slant_m.argmin(axis=1)
    return up[closest], slant_m[closest], along_m[closest[1]] + slant_m[closest] < along_m[-1]
