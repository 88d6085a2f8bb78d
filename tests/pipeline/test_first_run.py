import logging

import numba

from quietclimb.pipeline.cli.first_run import NOTICE, helped_to_compile
from quietclimb.pipeline.cli.later_kernels import compile_later_kernels


def test_compiling_is_announced_once_and_only_if_it_happens(capsys, monkeypatch):
    monkeypatch.setattr(logging.getLogger("quietclimb.compiling"), "disabled", False)
    first, second = (numba.njit(lambda x: x + 1) for _ in range(2))
    with helped_to_compile(look_ahead=False):
        assert first(1) + second(1) == 4
    with helped_to_compile(look_ahead=False):
        first(2)
    assert capsys.readouterr().err == NOTICE + "\n"


def test_the_second_process_compiles_the_kernels_of_noise_and_planning():
    from quietclimb.altitude.noise.sweep import sweep
    from quietclimb.altitude.problems.encoding.drawing import draw

    compile_later_kernels()
    assert len(sweep.signatures) == len(draw.signatures) == 1
