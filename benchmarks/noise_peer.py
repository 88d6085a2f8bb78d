"""Times phonometry, in its own environment, on a case that `noise_kernel.py` saved."""

import sys
import time
from importlib.metadata import version

import numpy as np
from phonometry.aircraft.airport_noise import noise_contour


def main(case_path: str, result_path: str) -> None:
    case = dict(np.load(case_path))
    seconds = []
    for _ in range(5):
        start = time.perf_counter()
        contour = noise_contour(**case)
        seconds.append(time.perf_counter() - start)
    np.savez(result_path, seconds=min(seconds), sel_db=contour.level, version=version("phonometry"))


if __name__ == "__main__":
    main(*sys.argv[1:])
