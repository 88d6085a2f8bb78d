"""The agreement in words, for the terminal and the page."""

import json
import re
from collections.abc import Mapping
from typing import Any

from ....data.scenario.monitors import MonitorSettings
from ...report.words import number
from .agreement import METRICS

Figures = Mapping[str, Any]
Rows = list[dict[str, str]]


def _row(title: str, figures: Figures) -> dict[str, str]:
    def cell(metric: str) -> str:
        bias_db, sd_db = figures[f"{metric}_bias_db"], figures[f"{metric}_sd_db"]
        spread = "" if sd_db is None else f" ± {number(sd_db, 1)}"
        return "" if bias_db is None else number(bias_db, 1, signed=True) + spread

    levels = {f"{name}, dB": cell(metric) for metric, name in METRICS.items()}
    return {"Events": title, "Count": number(figures["count"]), **levels}


def close_words(settings: MonitorSettings) -> str:
    return f"{settings.min_elevation_deg:g}° or more above the horizon and under {settings.max_height_m:,g} m"


def tables(figures: Figures, procedure: str) -> dict[str, Rows]:
    """By `overall`, `type`, `monitor` and `height`."""
    climb, on = figures["standard_climb"], f"on {procedure.upper().replace('NADP', 'NADP ')}"
    overall = {
        "All": figures,
        "Close": figures["close"],
        "Higher": figures["high"],
        "Lower in the sky": figures["aside"],
        f"All, {on}": climb,
        f"Close, {on}": climb["close"],
    }

    def band(group: Figures) -> str:
        return (
            f"{group['from_m']:,} to {group['to_m']:,} m" if group["to_m"] else f"Over {group['from_m']:,} m"
        )

    return {
        "overall": [_row(title, group) for title, group in overall.items() if group["count"]],
        "type": [_row(group["type"], group) for group in figures["by_type"]],
        "monitor": [_row(group["monitor"], group) for group in figures["by_monitor"]],
        "height": [_row(band(group), group) for group in figures["by_height"]],
    }


def offsets_line(offsets_db: Mapping[str, float]) -> str:
    """For the scenario's `[noise]` table."""

    def key(code: str) -> str:
        return code if re.fullmatch("[A-Za-z0-9_-]+", code) else json.dumps(code)

    return f"offsets_db = {{ {', '.join(f'{key(code)} = {db:.1f}' for code, db in offsets_db.items())} }}"
