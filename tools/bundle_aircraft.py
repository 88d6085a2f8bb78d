"""Rewrites data/aircraft/*.json from the ANP database: python tools/bundle_aircraft.py FOLDER|ZIP"""

import sys
from pathlib import Path

from quietclimb.data.readers.anp.find import BUNDLED, bundled_text, find_aircraft

FOLDER = Path(__file__).resolve().parents[1] / "data" / "aircraft"


def main(anp: Path) -> None:
    for code in BUNDLED:
        data = find_aircraft(code, anp)
        (FOLDER / f"{code}.json").write_text(bundled_text(data), encoding="utf-8")
        print(f"{code}  {data.anp_id:10} {data.description}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
