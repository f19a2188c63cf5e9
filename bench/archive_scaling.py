#!/usr/bin/python3
"""Shows that a batch of 650 segments needs the memory, and the time per segment, of one of 65.

Usage: bench/archive_scaling.py ICRX [SAMPLE]

SAMPLE is a folder of segments, by default 13 simulated ones. The archives are made of links to it.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def measure(icrx: Path, sample: Path, segments: int, folder: Path) -> None:
    folder.mkdir()
    per_sample = len(list(sample.glob("*.d")))
    samples = max(segments // per_sample, 1)
    for number in range(samples):
        (folder / f"sample_{number}").symlink_to(sample.resolve())
    start = time.perf_counter()
    process = os.posix_spawn(icrx, (icrx, "batch", folder, "-o", f"{folder}-out"), os.environ)
    _, status, usage = os.wait4(process, 0)
    seconds = (time.perf_counter() - start) / (samples * per_sample)
    if status != 0:
        sys.exit("the batch failed")
    print(f"{samples * per_sample} segments: {1e3 * seconds:.1f} ms each, at most {usage.ru_maxrss / 1024:.0f} MB")


def main(icrx: Path, sample: Path | None = None) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if sample is None:
            sample = folder / "sample"
            subprocess.run([icrx, "simulate", "-o", sample, "--segments", "13", "--points", str(1 << 23)], check=True)
        for segments in (65, 650):
            measure(icrx, sample, segments, folder / str(segments))


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
