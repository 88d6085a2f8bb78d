import errno
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from search.search_problems import box, two_bowls

from quietclimb.altitude.search.moead import moead
from quietclimb.altitude.search.nsga2 import nsga2
from quietclimb.altitude.search.run import search
from quietclimb.altitude.search.single import minimise


def choosy(task):
    """Asks for the same few points under ever different tolerances."""
    while True:
        task.evaluate(task.random.integers(5, 9, (30, 4)), task.random.integers(0, 5, 30))


def run(optimiser=choosy, path=None, problem=None, budget=200, seed=0):
    problem = problem or two_bowls()
    if optimiser is minimise:
        return minimise(problem, lambda f: (f[:, 1], f[:, 0] - 50), budget=budget, seed=seed, memo_path=path)
    return search(problem, optimiser, budget=budget, seed=seed, memo_path=path)


def assert_same(result, expected):
    for field in ("x", "objectives", "violation"):
        np.testing.assert_array_equal(getattr(result, field), getattr(expected, field))
    assert result.evaluations + result.memo_hits == expected.evaluations + expected.memo_hits


@pytest.mark.parametrize("optimiser", [moead, nsga2, choosy, minimise])
@pytest.mark.parametrize("integer", [True, False])
def test_an_interrupted_search_ends_as_an_uninterrupted_one(optimiser, integer, tmp_path):
    path = tmp_path / "new folder" / "memo"
    expected = run(optimiser, problem=two_bowls(integer))
    interrupted = two_bowls(integer, interrupt_after=90)
    with pytest.raises(KeyboardInterrupt):
        run(optimiser, path, interrupted)
    resumed = run(optimiser, path, two_bowls(integer))
    assert_same(resumed, expected)
    assert resumed.evaluations == expected.evaluations - interrupted.rows
    assert run(optimiser, path, two_bowls(integer)).evaluations == 0


@pytest.mark.parametrize("optimiser", [moead, nsga2, choosy, minimise])
def test_other_runs_in_the_memo_save_work_and_change_nothing(optimiser, tmp_path):
    path = tmp_path / "memo"
    run(choosy, path, seed=5)
    run(None, path, budget=10_000)
    run(minimise, path, seed=6)
    result, expected = run(optimiser, path), run(optimiser)
    assert_same(result, expected)
    assert result.evaluations < expected.evaluations


@pytest.mark.parametrize("damage", ["truncate", "flip", "zero", "insert", "replace"])
def test_a_damaged_memo_heals(damage, tmp_path):
    path, random = tmp_path / "memo", np.random.default_rng(0)
    expected = run(path=path)
    sound = path.read_bytes()
    for at in [0, 8, 11, 12, len(sound) - 1, *random.integers(len(sound), size=10)]:
        tails = {
            "truncate": b"",
            "flip": bytes([sound[at] ^ 1]) + sound[at + 1 :],
            "zero": bytes(512) + sound[at + 512 :],
            "insert": sound[:100] + sound[at:],
            "replace": random.bytes(300),
        }
        path.write_bytes(sound[:at] + tails[damage])
        assert_same(run(path=path), expected)
        assert run(path=path).evaluations == 0


def test_the_memo_of_another_space_is_not_read(tmp_path):
    run(path=tmp_path / "memo")
    other = two_bowls()
    other.space = box(0, 10, 4, True)
    assert run(path=tmp_path / "memo", problem=other).evaluations == 200


def test_runs_at_once_share_a_memo(tmp_path):
    path, seeds = tmp_path / "memo", [0, 0, 1, 2]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda seed: run(path=path, seed=seed), seeds))
    for seed, result in zip(seeds, results, strict=True):
        assert_same(result, run(seed=seed))
        assert run(path=path, seed=seed).evaluations == 0


def test_a_full_disk_does_not_break_the_search(tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    expected = run()
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", full)
        assert_same(run(path=tmp_path / "memo"), expected)


def test_a_folder_in_the_memos_place_does_not_break_the_search(tmp_path):
    assert_same(run(path=tmp_path), run())
