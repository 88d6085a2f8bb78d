"""Times phonometry, in its own environment, on a case that `noise_kernel.py` saved."""

import sys
import time
from importlib.metadata import version

import numpy as np
from phonometry.aircraft.airport_noise import noise_contour


def main(case_path: str, result_path: str) -> None:
    case = dict(np.load(case_path))
    results = {"version": version("phonometry")}
    for name, metric in (("SEL", "exposure"), ("LAmax", "maximum")):
        seconds = []
        for _ in range(3):
            start = time.process_time()
            contour = noise_contour(**case, metric=metric)
            seconds.append(time.process_time() - start)
        results |= {name: contour.level, f"{name} seconds": min(seconds)}
    np.savez(result_path, **results)


if __name__ == "__main__":
    main(*sys.argv[1:])
