"""Model minus measurement, summed up as `summary.json` holds it. Never rename or remove a field."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ....data.arrays import Bools, Floats
from ....data.flown import MonitorEvents
from ....data.scenario.monitors import MonitorSettings

METRICS = {"lamax": "LAmax", "sel": "SEL"}
_HEIGHTS_M = (0, 300, 600, 900, 1200, 1800, 2400)


@dataclass(frozen=True, eq=False)
class Comparison:
    """The events, and the model's figures for each: NaN where it has none."""

    events: MonitorEvents
    types: tuple[str, ...]  # the code that each was modelled as
    measured: Floats  # [(LAmax, SEL, height, slant), event], with the aircraft where it was measured
    standard: Floats  # [(LAmax, SEL, height), event], with the aircraft on the standard climb
    has_track: Bools
    settings: MonitorSettings

    @property
    def height_m(self) -> Floats:
        return np.asarray(self.measured[2])

    @property
    def elevation_deg(self) -> Floats:
        return np.asarray(np.degrees(np.arcsin(np.clip(self.height_m / self.measured[3], -1, 1))))

    @cached_property
    def is_compared(self) -> Bools:
        return np.asarray(np.isfinite(self.measured[0]))

    @cached_property
    def is_close(self) -> Bools:
        """Monitors miss the quieter of distant flights, and the ground and the wind blur the rest."""
        is_steep = self.elevation_deg >= self.settings.min_elevation_deg
        return np.asarray(is_steep & (self.height_m < self.settings.max_height_m))

    def errors_db(self, on_standard_climb: bool = False) -> Floats:
        """By `[metric, event]`."""
        model_db = (self.standard if on_standard_climb else self.measured)[:2]
        return np.asarray(model_db - [self.events.lamax_db, self.events.sel_db])


def _figures(errors_db: Floats) -> dict[str, Any]:
    figures: dict[str, Any] = {"count": int(np.isfinite(errors_db).any(axis=0).sum())}
    for metric, errors in zip(METRICS, errors_db, strict=True):
        known = errors[np.isfinite(errors)]
        figures[f"{metric}_bias_db"] = float(known.mean()) if len(known) else None
        figures[f"{metric}_sd_db"] = float(known.std(ddof=1)) if len(known) > 1 else None
    return figures


def _groups(comparison: Comparison, key: str, names: Sequence[str]) -> list[dict[str, Any]]:
    """The commonest first."""
    labels, errors_db = np.array(names), comparison.errors_db()
    groups = [
        {
            key: name,
            **_figures(errors_db[:, labels == name]),
            "close": _figures(errors_db[:, (labels == name) & comparison.is_close]),
        }
        for name in np.unique(labels[comparison.is_compared]).tolist()
    ]
    return sorted(groups, key=lambda group: -group["count"])


def _by_height(comparison: Comparison) -> list[dict[str, Any]]:
    band = np.searchsorted(_HEIGHTS_M[1:], comparison.height_m, side="right")
    groups = [
        {"from_m": low_m, "to_m": high_m, **_figures(comparison.errors_db()[:, band == number])}
        for number, (low_m, high_m) in enumerate(pairwise([*_HEIGHTS_M, None]))
    ]
    return [group for group in groups if group["count"]]


def _on_standard_climb(comparison: Comparison, chosen: Bools) -> dict[str, Any]:
    higher_m = (comparison.standard[2] - comparison.height_m)[chosen]
    higher_m = higher_m[np.isfinite(higher_m)]
    return {
        **_figures(comparison.errors_db(on_standard_climb=True)[:, chosen]),
        "height_bias_m": float(higher_m.mean()) if len(higher_m) else None,
    }


def agreement(comparison: Comparison, applied_db: Mapping[str, float]) -> dict[str, Any]:
    """`applied_db` are the offsets that the model already carries: those suggested include them."""
    errors_db, is_close = comparison.errors_db(), comparison.is_close
    is_steep = comparison.elevation_deg >= comparison.settings.min_elevation_deg
    by_type = _groups(comparison, "type", comparison.types)
    offsets_db = {}
    for group in by_type:
        close, code = group["close"], group["type"]
        if close["count"] >= comparison.settings.min_events:
            biases_db = [bias for metric in METRICS if (bias := close[f"{metric}_bias_db"]) is not None]
            offsets_db[code] = round(applied_db.get(code, 0.0) - float(np.mean(biases_db)), 1) + 0.0
    return {
        **_figures(errors_db),
        "left_out": int((~comparison.is_compared).sum()),
        "close": _figures(errors_db[:, is_close]),
        "high": _figures(errors_db[:, is_steep & ~is_close]),
        "aside": _figures(errors_db[:, ~is_steep]),
        "standard_climb": {
            **_on_standard_climb(comparison, comparison.is_compared),
            "close": _on_standard_climb(comparison, is_close),
        },
        "by_type": by_type,
        "by_monitor": _groups(comparison, "monitor", comparison.events.monitor),
        "by_height": _by_height(comparison),
        "offsets_db": offsets_db,
    }
