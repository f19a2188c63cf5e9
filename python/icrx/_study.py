"""Many samples. These functions run the `icrx` program."""

from __future__ import annotations

import io
import json
import warnings
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from icrx import _core
from icrx._command import call
from icrx._errors import IcrxWarning, OptionError
from icrx._options import StrPath, option_words, paths_of
from icrx._result import Result, load, read_table

if TYPE_CHECKING:
    import pandas as pd


def _with_plain_names(table: pd.DataFrame) -> pd.DataFrame:
    """A table guards a name that a spreadsheet would run with an apostrophe."""
    table["sample"] = table["sample"].astype(str).str.replace(r"^'(?=[=+@-])", "", regex=True)
    return table


class Batch(Mapping[str, Result]):
    """The results of a batch, by the names of their folders."""

    __module__ = "icrx"

    def __init__(self, folder: StrPath) -> None:
        self.folder = paths_of(folder)[0].absolute()
        self.samples = _with_plain_names(read_table(self.folder / "samples.csv", converters={"sample": str}))
        """The table of samples.csv, which has the failed samples too."""
        self._names: list[str] = list(self.samples["sample"][self.samples["status"] == "done"])

    def __getitem__(self, name: str) -> Result:
        if name not in self._names:
            raise KeyError(name)
        return load(self.folder / name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        return f"<icrx.Batch: {len(self)} of {len(self.samples)} samples done, in {self.folder}>"

    def _repr_html_(self) -> str:
        columns = ["sample", "status", "peaks", "assigned", "estimated_wrong_share", "rms_error_ppm", "warnings"]
        return str(self.samples[columns].to_html(max_rows=12, na_rep=""))


class Comparison:
    """The tables of `icrx compare`."""

    __module__ = "icrx"

    def __init__(self, folder: StrPath) -> None:
        self.folder = paths_of(folder)[0].absolute()
        self.summary: dict[str, Any] = json.loads(_core.stored_summary_json(self.folder))

    @cached_property
    def matrix(self) -> pd.DataFrame:
        """A row for each formula and ion, and a column for each sample."""
        return read_table(self.folder / "matrix.csv")

    @cached_property
    def classes(self) -> pd.DataFrame:
        """Each heteroatom class's percentage of each sample."""
        return read_table(self.folder / "classes.csv")

    @cached_property
    def pca(self) -> pd.DataFrame:
        """Each sample's principal component scores."""
        return read_table(self.folder / "pca.csv", converters={"sample": str})

    @cached_property
    def group_tests(self) -> pd.DataFrame | None:
        """The tests between the groups of the sample sheet; None without two groups."""
        path = self.folder / "group_tests.csv"
        return read_table(path) if path.exists() else None

    def __repr__(self) -> str:
        counts = f"{self.summary['formulas']:,} formulas in {len(self.summary['samples'])} samples"
        return f"<icrx.Comparison: {counts}, in {self.folder}>"


def _words(command: str, operands: StrPath | Iterable[StrPath], output: StrPath, options: dict[str, Any]) -> list[str]:
    paths = [str(path.absolute()) for path in paths_of(operands)]
    return [command, *paths, f"--output={paths_of(output)[0]}", *option_words(options)]


def batch(archive: StrPath | Iterable[StrPath], output: StrPath, **options: Any) -> Batch:
    """Processes many samples, as `icrx batch` does. Called again, it does only what is missing or changed.

    A sample that fails gives a warning, and is in `Batch.samples` with its error.

    Args:
        archive: A folder whose children are samples, a table of samples, a manifest, or several samples.
        output: The folder for the results.
        **options: Those of `run`, and those of the command, such as `joint=True` and `blank=[...]`.
    """
    if options.get("dry_run") or options.get("slurm"):
        raise OptionError("--dry-run and --slurm leave no results to return; use the command line")
    call(_words("batch", archive, output, options))
    done = Batch(output)
    for row in done.samples.itertuples():
        messages = [row.error] if row.status == "failed" else done[row.sample].warnings if row.warnings > 0 else []
        for message in messages:
            warnings.warn(f"{row.sample}: {message}", IcrxWarning, stacklevel=2)
    return done


def compare(results: StrPath | Iterable[StrPath], output: StrPath, **options: Any) -> Comparison:
    """Puts stored results side by side, as `icrx compare` does.

    Args:
        results: A `Batch`, its folder, or the folders of several results.
        output: The folder for the tables.
        **options: Those of the command, such as `samples="sheet.csv"`, `normalise="pqn"` and `export="pykrev"`.
    """
    call(_words("compare", results, output, options))
    comparison = Comparison(output)
    for warning in comparison.summary["warnings"]:
        warnings.warn(warning, IcrxWarning, stacklevel=2)
    return comparison


def find(
    results: StrPath,
    *,
    formula: str | None = None,
    heteroatom_class: str | None = None,
    mz: float | None = None,
    ppm: float | None = None,
) -> pd.DataFrame:
    """The peaks of any sample that meet all that is given, as `icrx find` lists them.

    Args:
        results: A `Batch`, its folder, or any folder of results.
        formula: A neutral molecule, like "C29H41N".
        heteroatom_class: Like "N1O2" or "HC".
        mz: Any peak within `ppm` of it, by default 2.
    """
    options = {"formula": formula, "class": heteroatom_class, "mz": mz, "ppm": ppm}
    done = call(["find", str(paths_of(results)[0].absolute()), *option_words(options)])
    for line in done.stderr.splitlines():
        warnings.warn(line.removeprefix("icrx: warning: "), IcrxWarning, stacklevel=2)
    return _with_plain_names(read_table(io.StringIO(done.stdout), converters={"sample": str}))
