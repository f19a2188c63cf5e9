import numpy as np
import pandas as pd
from conftest import icrx
from pyteomics import mzml


def only_spectrum(path):
    with mzml.MzML(str(path), use_index=False) as reader:
        (spectrum,) = reader
    return spectrum


def test_other_programs_read_the_same_values(archive, tmp_path):
    icrx(
        "run",
        archive / "segment_001.d",
        archive / "segment_002.d",
        "-o",
        tmp_path,
        "--export",
        "mzml,profile-mzml,profile-npy",
    )
    peaks = pd.read_csv(tmp_path / "peaks.csv")
    centroids = only_spectrum(tmp_path / "peaks.mzML")
    assert {"centroid spectrum", "positive scan"} <= centroids.keys()
    np.testing.assert_allclose(centroids["m/z array"], peaks.mz, atol=1e-8, rtol=0)
    np.testing.assert_allclose(centroids["intensity array"], peaks.intensity, rtol=1e-6)

    profile = only_spectrum(tmp_path / "profile.mzML")
    mz, heights = np.load(tmp_path / "profile.npy").T
    assert "profile spectrum" in profile
    assert np.all(np.diff(mz) > 0)
    np.testing.assert_array_equal(profile["m/z array"], mz)
    np.testing.assert_array_equal(profile["intensity array"], heights)
    tall = peaks[peaks["flags"].isna()].nlargest(50, "sn")
    assert abs(np.median(np.interp(tall.mz, mz, heights) / tall.intensity) - 1) < 0.03
