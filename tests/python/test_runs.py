import os
import pickle
import signal
import threading
import time
import tracemalloc
from pathlib import Path

import icrx
import numpy as np
import pandas as pd
import pytest
from conftest import command

pytestmark = pytest.mark.filterwarnings("error::icrx.IcrxWarning")
AS_IS = {"assign": False, "no_recalibrate": True}


def test_arrays_give_what_the_same_list_gives(stored, tmp_path):
    peaks = icrx.load(stored).peaks[["mz", "intensity", "sn", "resolving_power"]].sample(frac=1, random_state=1)
    peaks.to_csv(tmp_path / "list.csv", index=False)
    command("run", tmp_path / "list.csv", "-o", tmp_path / "out", "--ions", "M+.,[M+H]+")
    strided = peaks.to_numpy().copy(order="C")
    result = icrx.assign(
        strided[:, 0], list(peaks.intensity), sn=peaks.sn, resolving_power=strided[:, 3], ions=["M+.", "[M+H]+"]
    )
    pd.testing.assert_frame_equal(result.peaks, pd.read_csv(tmp_path / "out/peaks.csv"), check_exact=True)


def test_a_transient_gives_what_its_file_gives_and_is_not_copied(segments, constants, tmp_path):
    (tmp_path / "fid").write_bytes((segments / "segment_001.d/fid").read_bytes())
    expected = icrx.run(tmp_path / "fid", polarity="positive", **constants).peaks
    assert expected.formula.count() > 500
    samples = np.fromfile(tmp_path / "fid", "<i4")
    samples.flags.writeable = False
    tracemalloc.start()
    result = icrx.process(samples, polarity="positive", **constants)
    assert tracemalloc.get_traced_memory()[1] < samples.nbytes / 10
    tracemalloc.stop()
    pd.testing.assert_frame_equal(result.peaks, expected, check_exact=True)
    doubled = np.repeat(samples, 2)
    for other in (samples.astype(">i4"), samples.astype("f8"), doubled[::2], doubled.reshape(-1, 2).T):
        found = icrx.process(other, polarity="positive", **constants).peaks
        assert len(set(found.formula) & set(expected.formula)) > 0.98 * expected.formula.nunique()


def test_the_profile_comes_on_request_and_is_stored(segments, stored, tmp_path):
    assert icrx.run(segments, **AS_IS).profile is None
    profile = icrx.run(segments, max_dbe=40, profile=True, output=tmp_path).profile
    assert not profile.mz.to_numpy().flags.owndata
    for folder in (stored, tmp_path):
        np.testing.assert_array_equal(profile, icrx.load(folder).profile)


@pytest.mark.parametrize(
    ("mz", "intensity", "message"),
    [
        ([200.1, np.nan], [1, 2], "m/z at index 1 is nan"),
        ([200.1, 300.1], [1, np.inf], "intensity at index 1 is inf"),
        ([200.1, None], [1, 2], "index 1"),
        ([200.1, 300.1], [1], "mz has 2 values, and intensity has 1"),
        ([], [], "has 0 peaks"),
        ([[200.1]], [[1]], "2 dimensions"),
        (200.1, 1, "0 dimensions"),
        (["200.1"], [1], "dtype"),
        ([200.1 + 1j], [1], "dtype"),
        ([[200.1], []], [1, 2], "no array of numbers"),
        ([200, 300], [1, 2], "whole numbers"),
        ([-200.1], [1], "outside 1 to"),
        (np.ma.masked_less([200.1, 300.1], 250), [1, 2], "masked"),
    ],
)
def test_bad_lists_raise(mz, intensity, message):
    with pytest.raises(icrx.DataError, match=message):
        icrx.assign(mz, intensity)


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        (np.full(4096, np.nan), "not a finite number"),
        (np.zeros(4096, "f2"), "all zeros"),
        (np.zeros((2, 2, 4096)), "shape"),
        (np.zeros(0), "shape"),
        (np.ones(5), "256"),
        (np.ones(4096, complex), "dtype"),
    ],
)
def test_bad_transients_raise(constants, samples, message):
    with pytest.raises(icrx.Error, match=message):
        icrx.process(samples, **constants)


def test_errors_have_a_type_and_the_command_lines_message(segments, tmp_path):
    (tmp_path / "bad.csv").write_bytes(b"m/z,I\n300.1,\xb5any\n")
    for path, options, error, status in (
        (tmp_path / "bad.csv", {}, icrx.DataError, 1),
        (tmp_path / "missing", {}, icrx.DataError, 1),
        (segments, {"preset": "coffee"}, icrx.OptionError, 2),
    ):
        with pytest.raises(error) as raised:
            icrx.run(path, **options)
        flags = [f"--{name}={value}" for name, value in options.items()]
        assert command("run", path, "-o", tmp_path / "out", *flags, status=status).stderr.endswith(f"{raised.value}\n")
    with pytest.raises(icrx.OptionError, match="'max-bde' is no option"):
        icrx.run(segments, max_bde=3)
    with pytest.raises(icrx.DataError, match="never modifies"):
        icrx.run(segments, **AS_IS).save(segments / "segment_001.d")


def test_warnings_point_at_the_caller():
    with pytest.warns(icrx.IcrxWarning) as caught:
        icrx.assign(np.array([200.1, 300.2], "f4"), [1, 2])
    assert {Path(warning.filename).name for warning in caught} == {"test_runs.py"}
    assert "float32" in str(caught[0].message)
    assert any("too few peaks" in str(warning.message) for warning in caught)


def test_other_threads_run_meanwhile_and_ctrl_c_stops_a_run(tmp_path):
    random = np.random.default_rng(1)
    mz, intensity = random.uniform(200, 1000, 2_000_000), random.lognormal(0, 1, 2_000_000)

    def interrupt():
        # This thread can get here only while the run does not hold the GIL.
        while time.process_time() < started + 1:
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    started = time.process_time()
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        icrx.assign(mz, intensity, output=tmp_path / "out")
    signal.signal(signal.SIGINT, handler)
    assert not (tmp_path / "out").exists()

    stop = icrx._core.Stop()
    stop.set()
    with pytest.raises(RuntimeError, match="stopped"):
        icrx._core.run_list(mz[:9], None, None, None, {}, stop)


def test_opens_what_the_first_release_stored(tmp_path):
    result = icrx.load(min((Path(__file__).parents[1] / "stored/version-1").glob("**/peaks.csv")).parent)
    assert len(result.peaks) == result.summary["figures"]["peaks"]
    with pytest.raises(icrx.DataError, match="no summary.json"):
        icrx.load(tmp_path)


def test_shows_itself_briefly_and_keeps_names_as_text(stored, tmp_path):
    result = icrx.load(icrx.load(stored).save(tmp_path / "copy"))
    assert "assigned" in repr(result)
    result.summary["warnings"] = ["<script>.csv: is odd"]
    assert "&lt;script&gt;" in result._repr_html_()
    assert len(result._repr_html_()) < 3000
    assert "blank_ratio" in icrx.options()


def test_plots_draw_every_ion(stored, segments):
    pytest.importorskip("matplotlib").use("agg")
    result = icrx.load(stored)
    ions = result.peaks.dropna(subset="summed_intensity")
    assert sum(len(sticks.get_segments()) for sticks in icrx.plots.spectrum(result).collections) == len(result.peaks)
    for plot in (icrx.plots.van_krevelen, icrx.plots.kendrick):
        assert len(plot(result).collections[0].get_offsets()) == len(ions)
        assert len(plot(icrx.run(segments, **AS_IS)).collections[0].get_offsets()) == 0
    ax = icrx.plots.dbe_against_carbon(result, "N1")
    ax.figure.canvas.draw()
    assert len(ax.collections[0].get_offsets()) == ions[ions["class"] == "N1"].formula.nunique()


def test_a_batch_can_be_compared_and_tells_of_failures(stored, tmp_path):
    peaks = icrx.load(stored).peaks
    (tmp_path / "lists").mkdir()
    for seed, name in enumerate(["007", "-b", "c", "d"]):
        own = peaks.intensity * np.random.default_rng(seed).lognormal(0, 0.05, len(peaks))
        pd.DataFrame({"mz": peaks.mz, "I": own}).to_csv(tmp_path / f"lists/{name}.csv", index=False)
    (tmp_path / "lists/bad.csv").write_text("m/z,I\n300.1,many\n")
    with pytest.warns(icrx.IcrxWarning, match="bad: .*many"):
        batch = icrx.batch(tmp_path / "lists", tmp_path / "out", joint=True, report=False, polarity="positive")
    assert list(batch) == ["-b", "007", "c", "d"]
    assert batch["007"].summary["joint"]["samples"] == 4
    (tmp_path / "sheet.csv").write_text("sample,group\n007,x\n-b,x\nc,y\nd,y\n")
    comparison = icrx.compare(batch, tmp_path / "compared", samples=tmp_path / "sheet.csv", export=["pykrev"])
    assert comparison.matrix["007"].sum() == pytest.approx(100, abs=0.01)
    assert set(comparison.group_tests.second) == {"y"}
    with pytest.raises(icrx.OptionError, match="colour"):
        icrx.batch(tmp_path / "lists", tmp_path / "out", colour="red")
    with pytest.raises(icrx.DataError, match="no such file"):
        icrx.batch(tmp_path / "none", tmp_path / "out")


def test_explains_pickles_and_refuses_to_drop_an_edit(segments, tmp_path):
    result = pickle.loads(pickle.dumps(icrx.run(segments)))
    row = result.peaks.loc[result.peaks["summed_intensity"].idxmax()]
    assert result.explain(row["mz"])["candidates"][0]["formula"] == row["formula"]
    assert len(icrx.find(result.save(tmp_path / "saved"), formula=row["formula"])) > 0
    result.peaks.loc[row.name, "formula"] = "C6H6"
    with pytest.raises(icrx.DataError, match="decisions"):
        pickle.loads(pickle.dumps(result)).save(tmp_path / "edited")


def test_figures_are_saved_as_vectors_with_their_data_and_labels_apart(stored, tmp_path):
    result, plots = icrx.load(stored), icrx.plots
    tallest = result.peaks["mz"][result.peaks["intensity"].idxmax()]
    named = [
        plots.profile(result, (tallest - 0.2, tallest + 0.2)),
        plots.spectrum(result, mz=(tallest - 5, tallest + 5)),
    ]
    for ax in named:
        boxes = [label.get_window_extent() for label in ax.texts]
        assert {box.count_overlaps(boxes) for box in boxes} == {1}
    others = [
        plot(result) for plot in (plots.error_violins, plots.resolving_power, plots.class_counts, plots.exchanges)
    ]
    for ax in (
        *named,
        *others,
        plots.van_krevelen(result, element="N"),
        plots.side_by_side({"=$a_": result, "b": result}),
    ):
        data = plots.save(ax, tmp_path / "figure.svg").read_text()
        assert data.count("\n") > 1
        assert "<svg" in (tmp_path / "figure.svg").read_text()
    assert "'=$a_" in data
