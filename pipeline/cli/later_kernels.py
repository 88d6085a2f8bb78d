"""Run as a program, it compiles what a study needs after its first flights, by using it on made-up inputs."""

import numpy as np

from ...altitude.noise.model import NoiseModel, extra_awakenings
from ...altitude.noise.receivers import Receivers
from ...altitude.problems.encoding.track import TrackEncoding
from ...data.features import Fix
from ...data.readers.anp.find import find_aircraft
from ...data.trajectory import COLUMNS, DISTANCE, GROUND_SPEED, HEIGHT, THRUST, Flights, X
from ...planners.routing import plan_routes
from ...planners.scenes import scene
from ...planners.steering import pastar_steering


def compile_later_kernels() -> None:
    nodes = np.zeros((1, 2, COLUMNS))
    nodes[0, 1, [DISTANCE, X, HEIGHT]] = 5000.0, 5000.0, 500.0
    nodes[0, :, GROUND_SPEED], nodes[0, :, THRUST] = 80.0, 80_000.0
    model = NoiseModel.at(find_aircraft("B738", None).noise, 1.0, 1.0)
    extra_awakenings(model, Flights(nodes, np.array([2])), Receivers.at(3000.0, 0.0))

    made_up = scene(Fix("EXIT", 30_000.0, 8000.0), towns=[(17_000.0, 4000.0, 80_000.0)])
    departure, climb, initial = made_up.departure, made_up.climb, made_up.initial
    (route,) = plan_routes(pastar_steering, "", made_up.field, departure, climb, initial, (1.0,))
    TrackEncoding.around(initial, departure, climb, [route.track], 2).vector(route.track)


if __name__ == "__main__":
    compile_later_kernels()
