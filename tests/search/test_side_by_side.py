import threading
import time
from concurrent.futures import CancelledError
from functools import partial

import numba
import numpy as np
import pytest
from made_up import write_scenario

from quietclimb.altitude.problems.solution import objectives_of, worth_showing
from quietclimb.data import compiled
from quietclimb.data.cores import both, in_parallel, side_by_side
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


@pytest.mark.parametrize("cores", [1, 2, 5])
def test_tasks_and_their_kernels_together_keep_no_more_threads_at_work_than_there_are_cores(threads, cores):
    threads(cores)
    working, most, done = set(), [], np.zeros((3, 4, 50), int)

    def task(outer, inner):
        def work(first, stop):
            working.add(threading.get_ident())
            most.append(len(working))
            time.sleep(0.001)
            done[outer, inner, first:stop] += 1
            working.remove(threading.get_ident())

        in_parallel(work, 50)
        return outer, inner

    nested = [partial(side_by_side, [partial(task, outer, n) for n in range(4)]) for outer in range(3)]
    assert side_by_side(nested) == [[(outer, inner) for inner in range(4)] for outer in range(3)]
    assert (done == 1).all()
    assert max(most) <= cores


@pytest.mark.parametrize("short_first", [True, False])
def test_a_core_whose_task_has_ended_helps_with_the_tasks_of_another(threads, short_first):
    threads(2)
    meeting, begun = threading.Barrier(2, timeout=20), threading.Event()

    def meet():
        begun.set()
        return meeting.wait()

    def long():
        return sorted(side_by_side([meet, meet]))

    tasks = [partial(begun.wait, 20), long]
    assert [0, 1] in both(*(tasks if short_first else tasks[::-1]))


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
    meeting = threading.Barrier(2, timeout=20)
    assert sorted(side_by_side([meeting.wait] * 2)) == [0, 1]  # and no core is lost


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
