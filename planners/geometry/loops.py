"""Whether tracks orbit: cross themselves, or turn nearly all the way round."""

import math

import numpy as np

from ...data.arrays import Floats, for_kernel
from ...data.compiled import compiled
from ...data.track import Track, Tracks

_CHORD_RAD = math.radians(15.0)
_ALL_ROUND_RAD = math.radians(330.0)


def loop_lengths_m(tracks: Tracks) -> Floats:
    """The length of each track's longest loop; 0 if it has none."""
    loops_m = np.zeros(len(tracks))
    lengths_m, curvatures = (for_kernel(v) for v in (tracks.length_m, tracks.curvature))
    _loops(lengths_m, curvatures, loops_m)
    return loops_m


def has_loop(track: Track) -> bool:
    return bool(loop_lengths_m(Tracks.of([track]))[0] > 0)


@compiled
def _loops(lengths_m: Floats, curvatures: Floats, loops_m: Floats) -> None:
    for row in range(len(loops_m)):
        heading, least, most, count = 0.0, 0.0, 0.0, 1
        for leg in range(lengths_m.shape[1]):
            heading += lengths_m[row, leg] * curvatures[row, leg]
            least, most = min(least, heading), max(most, heading)
            count += 1 + int(abs(lengths_m[row, leg] * curvatures[row, leg]) / _CHORD_RAD)
        if most - least <= math.pi:
            continue
        points, heading, count = np.zeros((count, 3)), 0.0, 1  # x, y and distance
        for leg in range(lengths_m.shape[1]):
            chords = 1 + int(abs(lengths_m[row, leg] * curvatures[row, leg]) / _CHORD_RAD)
            step_m = lengths_m[row, leg] / chords
            for _ in range(chords if step_m > 0 else 0):
                middle = heading + step_m * curvatures[row, leg] / 2
                points[count, 0] = points[count - 1, 0] + step_m * math.cos(middle)
                points[count, 1] = points[count - 1, 1] + step_m * math.sin(middle)
                points[count, 2] = points[count - 1, 2] + step_m
                heading, count = 2 * middle - heading, count + 1
        loops_m[row] = max(1 - _ALL_ROUND_RAD / (most - least), 0.0) * points[count - 1, 2]
        for a in range(count - 3):
            ax, ay = points[a + 1, 0] - points[a, 0], points[a + 1, 1] - points[a, 1]
            for b in range(a + 2, count - 1):
                bx, by = points[b + 1, 0] - points[b, 0], points[b + 1, 1] - points[b, 1]
                x, y, skew = points[b, 0] - points[a, 0], points[b, 1] - points[a, 1], ax * by - ay * bx
                if skew != 0 and 0 <= (x * by - y * bx) / skew <= 1 and 0 <= (x * ay - y * ax) / skew <= 1:
                    loops_m[row] = max(loops_m[row], points[b + 1, 2] - points[a, 2])
