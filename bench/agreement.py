#!/usr/bin/python3
"""Says how many of a reference's ions a result also has, within 5 ppm, and how many it gives another formula.

Usage: bench/agreement.py RESULT/peaks.csv REFERENCE.csv

The reference has the columns mz, formula and ion, and perhaps isotopes, written as in peaks.csv.
"""

import sys
from pathlib import Path

import pandas as pd
from ion_tables import errors_ppm, read_ions

TOLERANCE_PPM = 5  # Wide, as a reference's m/z values may be uncalibrated.


def main(result: Path, reference: Path) -> None:
    wanted = read_ions(reference).query("name != ''")
    found = read_ions(result)
    is_given = errors_ppm(wanted, found).abs() <= TOLERANCE_PPM
    nearest = pd.merge_asof(wanted[["mz"]], found.assign(found_mz=found.mz), on="mz", direction="nearest").set_axis(
        wanted.index
    )
    is_replaced = ~is_given & (nearest.name != "") & ((nearest.found_mz / wanted.mz - 1).abs() <= 1e-6 * TOLERANCE_PPM)
    print(
        f"{is_given.sum():,} of {len(wanted):,} ions: {is_given.mean():.2%}; another formula: {is_replaced.mean():.2%}"
    )


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
