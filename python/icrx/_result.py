"""One sample's result, fresh or stored."""

from __future__ import annotations

import html
import io
import json
import shutil
import tempfile
import weakref
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from icrx import _core
from icrx._command import call
from icrx._errors import DataError
from icrx._options import StrPath, paths_of

if TYPE_CHECKING:
    import pandas as pd


def read_table(source: Path | io.BytesIO | io.StringIO, **options: Any) -> pd.DataFrame:
    import pandas as pd  # here, so that the `icrx` command starts without it

    try:
        return pd.read_csv(source, low_memory=False, encoding_errors="replace", **options)
    except (OSError, ValueError) as error:
        raise DataError(f"{source}: cannot be read: {error}; run it again") from error


class Result:
    """What `run`, `assign`, `process` and `load` return."""

    __module__ = "icrx"

    def __init__(self, source: _core.Run | Path) -> None:
        self._source = source
        text = _core.stored_summary_json(source) if isinstance(source, Path) else source.summary_json()
        self.summary: dict[str, Any] = json.loads(text)
        """The content of summary.json."""

    @cached_property
    def peaks(self) -> pd.DataFrame:
        """A row for each peak: what `pandas.read_csv` gives for peaks.csv."""
        return self._stored_peaks()

    def _stored_peaks(self) -> pd.DataFrame:
        if isinstance(self._source, Path):
            return read_table(self._source / "peaks.csv")
        return read_table(io.BytesIO(self._source.peaks_csv()))

    @cached_property
    def profile(self) -> pd.DataFrame | None:
        """The calibrated spectrum, as `mz` and `intensity`. None unless the run had `profile=True`."""
        import numpy as np
        import pandas as pd

        if not isinstance(self._source, Path):
            mz, intensity = self._source.profile()
        elif (self._source / "profile.npy").exists():
            mz, intensity = np.load(self._source / "profile.npy", mmap_mode="c").T
        elif (self._source / "profile.csv").exists():
            return read_table(self._source / "profile.csv")
        else:
            return None
        return pd.DataFrame({"mz": mz, "intensity": intensity}, copy=False) if len(mz) > 0 else None

    @property
    def warnings(self) -> list[str]:
        """What the run warned of."""
        return list(self.summary.get("warnings", []))

    def save(self, folder: StrPath) -> Path:
        """Writes the files of `icrx run`, whole or not at all. Refuses if `peaks` was edited."""
        if "peaks" in self.__dict__ and not self.peaks.equals(self._stored_peaks()):
            raise DataError(
                "peaks has been edited, and the other tables and figures would not follow; run the sample again with "
                "decisions=, a table of mz, formula and ion, or write your table with peaks.to_csv"
            )
        return self._write(folder)

    def explain(self, mz: float) -> dict[str, Any]:
        """The evidence for the peak at this m/z, as `icrx explain --json` gives it."""
        explanation: dict[str, Any] = json.loads(call(["explain", str(self._folder), f"--mz={mz}", "--json"]).stdout)
        return explanation

    @cached_property
    def _folder(self) -> Path:
        return self._source if isinstance(self._source, Path) else self._write(self._scratch_folder() / "result")

    def _scratch_folder(self) -> Path:
        folder = tempfile.mkdtemp(prefix="icrx-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return Path(folder)

    def __getstate__(self) -> dict[str, Any]:
        files = {path.name: path.read_bytes() for path in self._folder.iterdir() if path.is_file()}
        return {"files": files, "own": {key: value for key, value in self.__dict__.items() if key[0] != "_"}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._source = self._scratch_folder()
        for name, content in state["files"].items():
            (self._source / name).write_bytes(content)
        self.__dict__.update(state["own"])

    def _write(self, folder: StrPath) -> Path:
        (destination,) = paths_of(folder)
        if isinstance(self._source, Path):
            _core.copy_stored_result(self._source, destination)
        else:
            self._source.save(destination)
        return destination

    def _description(self) -> str:
        figures = self.summary["figures"]
        text = f"{figures['peaks']:,} peaks of {self.summary['polarity']} ions, {figures['assigned']:,} assigned"
        if (rate := self.summary.get("estimated_wrong_share")) is not None:
            text += f", RMS error {figures['rms_error_ppm'] or 0:.3f} ppm, estimated false discovery rate {rate:.2%}"
        return text

    def __repr__(self) -> str:
        return f"<icrx.Result: {self._description()}>"

    def _repr_html_(self) -> str:
        columns = ["mz", "intensity", "formula", "ion", "isotopes", "error_ppm", "confidence"]
        tallest = self.peaks.sort_values("intensity", ascending=False).head(5)[columns].to_html(na_rep="")
        warnings = "".join(f"<li>{html.escape(warning)}</li>" for warning in self.warnings)
        return f"<p><b>icrx</b>: {html.escape(self._description())}.</p><ul>{warnings}</ul>The tallest:{tallest}"


def load(folder: StrPath) -> Result:
    """Opens a result that `icrx run`, a batch or `Result.save` stored, with this release or an earlier one."""
    (path,) = paths_of(folder)
    result = Result(path.absolute())
    if "figures" not in result.summary:
        raise DataError(f"{path}: is not the result of one sample; give a folder that `icrx run` wrote")
    return result
