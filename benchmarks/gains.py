"""The recommended route against the SID in each example, and our SIDs beside Ho-Huu's.

python benchmarks/gains.py        (needs the population files in ../shared/data)
"""

import numpy as np
from studies import EUROSTAT, POSTCODES, WORLDPOP, study_of

from quietclimb.altitude.problems.scoring import Scorer
from quietclimb.data.trajectory import FUEL, HEIGHT, TIME
from quietclimb.data.units import FT
from quietclimb.pipeline.studies.conclusions import findings_of

PAPER = {"schiphol-spijkerboor": (595, 604, 6602), "schiphol-arnem": (271, 374, 6058)}  # s, kg, awakenings


def gain(example, population, profile):
    findings = findings_of(study_of(example, population, **{"refine.profile": profile}), "refine")
    ours, sid, review = findings.recommended, findings.reference, findings.review
    line = (
        f"{example:22}{profile:9}{sid.awakenings:7.0f} -> {ours.awakenings:6.0f} "
        f"({ours.awakenings / sid.awakenings - 1:+.0%}), track alone "
        f"{review.track_alone_awakenings / sid.awakenings - 1:+.0%}, "
        f"fuel {ours.fuel_kg / sid.fuel_kg - 1:+.1%}, "
        f"trials {review.gain_range_percent[0]:.0f} to {review.gain_range_percent[1]:.0f} %"
    )
    if population is EUROSTAT:
        scorer = Scorer(study_of(example, POSTCODES).case)
        woken = [scorer.assess(one.trajectory).awakenings for one in (ours, sid)]
        line += f", on postcodes {woken[0] / woken[1] - 1:+.0%}"
    print(line, flush=True)


def beside_the_paper(example):
    sid = study_of(example, EUROSTAT).reference[0]
    flight = sid.trajectory
    # The paper's flights start at 35 ft.
    time_s, fuel_kg = (
        flight.last(of) - np.interp(35 * FT, flight[HEIGHT], flight[of]) for of in (TIME, FUEL)
    )
    print(f"{example:22}{time_s:.0f} s, {fuel_kg:.0f} kg, {sid.awakenings:.0f} woken; paper {PAPER[example]}")


if __name__ == "__main__":
    for example in PAPER:
        beside_the_paper(example)
    for example in [*PAPER, "hong-kong-bekol", "hong-kong-envar"]:
        for profile in ("segments", "nadp"):
            gain(example, EUROSTAT if example in PAPER else WORLDPOP, profile)
