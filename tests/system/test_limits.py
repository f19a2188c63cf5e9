"""Past each limit comes a refusal, and below it a result, both within a cap on memory and processor time."""

import gzip
import json
import resource
import shutil
import zipfile

import numpy as np
import pytest
from conftest import icrx


def run_capped(path, output, *options, megabytes=400, status=1):
    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (megabytes << 20, megabytes << 20))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    return icrx(
        "run", path, "-o", output, "--backend", "cpu", "--threads", "2", *options, status=status, preexec_fn=limit
    ).stderr


def deep_xml(path):
    path.write_text("<a>" * 500_000 + "</a>" * 500_000)


def gzip_bomb(path):
    path.write_bytes(gzip.compress(b"1" * (1 << 24)) * 140)


def huge_table(path):
    with open(path, "w") as table:
        table.write("m/z,I\n" + "200.1,5\n" * 1000)
        table.truncate(5 << 30)


def huge_array(path):
    array = (
        '<binaryDataArray><cvParam accession="MS:1000514"/><cvParam accession="MS:1000574"/><binary/></binaryDataArray>'
    )
    arrays = f"<binaryDataArrayList>{array}</binaryDataArrayList>"
    spectrum = f'<spectrum defaultArrayLength="4000000000">{arrays}</spectrum>'
    path.write_text(f"<mzML><run><spectrumList>{spectrum}</spectrumList></run></mzML>")


def zip_bomb(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.d/fid", b"1234" * 1000)
        archive.writestr("a.d/a.m/apexAcquisition.method", b" " * (80 << 20))


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (deep_xml, "nested"),
        (gzip_bomb, "unpacks to more"),
        (huge_table, "the limit"),
        (huge_array, "the limit"),
        (zip_bomb, "the limit"),
    ],
)
def test_oversized_files_are_refused(tmp_path, write, message):
    write(tmp_path / "input")
    assert message in run_capped(tmp_path / "input", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_too_many_points_are_refused(tmp_path):
    with open(tmp_path / "fid", "wb") as samples:
        samples.truncate(1 << 31)
    assert "to 134217728" in run_capped(tmp_path / "fid", tmp_path / "out", "--sw-h", "5e5", "--ml1", "1e8")


def test_a_vast_search_space_is_refused(archive, tmp_path):
    elements = "C1-200 H1-400 N0-99 O0-99 S0-99 P0-99"
    assert "the limit" in run_capped(archive, tmp_path / "out", "--elements", elements, status=2)


def test_a_wide_search_space_fits_in_memory(archive, tmp_path):
    run_capped(archive, tmp_path / "out", "--elements", "C1-200 H1-400 N0-30 O0-60 S0-30", status=0)
    assert (tmp_path / "out" / "peaks.csv").exists()


def test_three_million_rows_are_read(tmp_path):
    chance = np.random.default_rng(1)
    with open(tmp_path / "list.csv", "w") as table:
        table.writelines(f"{mz:.6f},{n}\n" for n, mz in enumerate(chance.uniform(200, 1200, 3_000_000).tolist(), 1))
    run_capped(tmp_path / "list.csv", tmp_path / "out", "--no-assign", megabytes=1200, status=0)
    assert json.loads((tmp_path / "out/summary.json").read_text())["figures"]["peaks"] == 3_000_000
    assert (tmp_path / "out/report.html").stat().st_size < 15e6


def test_a_ser_larger_than_memory_is_coadded(archive, tmp_path):
    folder = shutil.copytree(archive / "segment_001.d", tmp_path / "long.d")
    with open((folder / "fid").rename(folder / "ser"), "r+b") as series:
        series.truncate(400 << 22)
    run_capped(folder, tmp_path / "out", status=0)
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["segments"][0]["scans"] == 400
    assert summary["figures"]["assigned"] > 300


def test_a_run_of_2000_scans_needs_less_memory_than_its_file(tmp_path):
    shape = ["--segments", "1", "--points", "32768", "--first-mz", "150", "--window", "20", "--field", "15"]
    icrx("simulate", "-o", tmp_path / "data", *shape, "--scans", "2000", "--bands", "40")
    assert (tmp_path / "data/segment_001.d/ser").stat().st_size > 200 << 20
    run_capped(tmp_path / "data", tmp_path / "out", "--per-scan", "--no-assign", megabytes=150, status=0)
    found = json.loads((tmp_path / "out/summary.json").read_text())["per_scan"]
    assert found["scans"] == 2000
    assert found["features"] > 100
