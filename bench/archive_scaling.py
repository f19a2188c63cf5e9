#!/usr/bin/python3
"""Times batches of 65 and 650 segments, plans of 1,000 and 10,000 acquisitions, and searches of 1,000 results.

Usage: bench/archive_scaling.py ICRX [SAMPLE]

SAMPLE is a folder of segments, by default 13 simulated ones. The archives are made of links to it.
"""

import csv
import os
import shutil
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


def seconds_of(*words: str | Path) -> float:
    start = time.perf_counter()
    subprocess.run(words, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def measure_planning(icrx: Path, folder: Path) -> None:
    seconds_of(icrx, "simulate", "-o", folder / "oil", "--segments", "5", "--points", "65536", "--first-mz", "200")
    for acquisitions in (1000, 10_000):
        archive = folder / str(acquisitions)
        for number in range(acquisitions):
            place = archive / f"day_{number // 100}" / f"oil_{number}.d"
            shutil.copytree(folder / f"oil/segment_00{1 + number % 5}.d", place, copy_function=os.link)
        seconds = min(seconds_of(icrx, "batch", archive, "--recursive", "--dry-run") for _ in range(3))
        print(f"planning {acquisitions} acquisitions: {seconds:.2f} s")


def measure_finding(icrx: Path, folder: Path) -> None:
    seconds_of(icrx, "simulate", "-o", folder / "oil", "--segments", "9", "--window", "40", "--step", "32")
    seconds_of(icrx, "run", folder / "oil", "-o", folder / "one", "--no-report")
    for number in range(1000):
        shutil.copytree(folder / "one", folder / f"results/sample_{number}", copy_function=os.link)
    with (folder / "one/peaks.csv").open(newline="") as table:
        rows = list(csv.DictReader(table))
    tallest = max(rows, key=lambda row: float(row["intensity"]) * bool(row["formula"]))
    print(
        f"indexing 1000 results of {len(rows)} peaks: {seconds_of(icrx, 'find', folder / 'results', '--mz', '1'):.1f} s"
    )
    for column in ("formula", "class", "mz"):
        seconds = min(seconds_of(icrx, "find", folder / "results", f"--{column}", tallest[column]) for _ in range(3))
        print(f"finding --{column} {tallest[column]}: {seconds:.2f} s")


def main(icrx: Path, sample: Path | None = None) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if sample is None:
            sample = folder / "sample"
            subprocess.run([icrx, "simulate", "-o", sample, "--segments", "13", "--points", str(1 << 23)], check=True)
        for segments in (65, 650):
            measure(icrx, sample, segments, folder / str(segments))
        measure_planning(icrx, folder / "planning")
        measure_finding(icrx, folder / "finding")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
