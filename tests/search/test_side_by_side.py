import threading
from concurrent.futures import CancelledError

import numba
import numpy as np
import pytest
from made_up import write_scenario

from quietclimb.altitude.problems.solution import objectives_of, worth_showing
from quietclimb.data import compiled
from quietclimb.data.compiled import in_parallel, side_by_side
from quietclimb.data.track import Leg, Pose, Track, Tracks
from quietclimb.pipeline import load_scenario
from quietclimb.pipeline.runner import Runner
from quietclimb.pipeline.study import Study


@pytest.fixture
def threads(monkeypatch):
    return lambda count: monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", count)


def test_refine_finds_the_same_routes_on_any_number_of_threads(threads, tmp_path):
    scenario = load_scenario(write_scenario(tmp_path), {"format": 2, "refine.evaluations": 2500})
    found = []
    for count in (1, 3):
        threads(count)
        found.append(Study(scenario, Runner(forced=["refine"])).refine)
    assert np.array_equal(*(objectives_of(one.solutions) for one in found))
    assert np.array_equal(*(one.evaluated for one in found))


@pytest.mark.parametrize("cores", [1, 2])
def test_tasks_and_their_kernels_together_take_no_more_threads_than_there_are_cores(threads, cores):
    threads(cores)
    used = set()
    side_by_side([lambda: in_parallel(lambda first, stop: used.add(threading.get_ident()), 50)] * 6)
    assert len(used) <= cores


def test_an_error_in_one_task_stops_the_others(threads):
    threads(2)
    begun, ended = threading.Event(), []

    def endless():
        begun.set()
        with pytest.raises(CancelledError):
            while True:
                in_parallel(lambda first, stop: None, 1)
        ended.append(True)

    def failing():
        begun.wait()
        raise KeyError

    with pytest.raises(KeyError):
        side_by_side([endless, failing])
    assert ended


def test_a_kernel_is_compiled_again_when_a_file_that_it_calls_has_changed(tmp_path):
    (tmp_path / "kernel.py").write_text("from .callee import inner\n")
    stamps = []
    for text in ("inner = 1\n", "inner = 2\n"):
        (tmp_path / "callee.py").write_text(text)
        compiled._stamp.cache_clear()
        stamps.append(compiled._stamp(tmp_path / "kernel.py"))
    assert stamps[0] != stamps[1]


def test_only_routes_that_differ_are_shown():
    def bent(curvature):
        return Track(Pose(0.0, 0.0, 0.0), (Leg(40_000.0, curvature),))

    tracks = Tracks.of([bent(0.0), bent(1e-7), bent(1e-5), bent(1e-5), bent(0.0)])
    assert worth_showing(tracks, np.array([100.0, 94.0, 99.0, 93.0, 70.0]), [0], True) == [0, 3, 4]
