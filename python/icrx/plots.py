"""The usual figures. They need Matplotlib, which `pip install "icrx[plots]"` brings.

Each takes a result, or some rows of its `peaks`, draws on `ax` or on a new figure, and returns the axes.
`save` writes a figure with its data.
"""

from __future__ import annotations

from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from icrx._errors import DataError
from icrx._options import StrPath, paths_of
from icrx._result import Result

if TYPE_CHECKING:
    from collections.abc import Mapping
    from pathlib import Path

    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.transforms import Bbox

# Okabe and Ito's, as in the report.
_ASSIGNED, _UNASSIGNED, _BLANK = "#0072b2", "#e69f00", "#cc79a7"
_SPLITS_DA = {"C$_3$ and SH$_4$, 3.4 mDa": 3.371e-3, "C$_4$ and $^{13}$CSH$_3$, 1.1 mDa": 1.099e-3}
_drawn: WeakKeyDictionary[Axes, pd.DataFrame] = WeakKeyDictionary()


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError('icrx.plots needs Matplotlib: pip install "icrx[plots]"') from error
    return pyplot.subplots(layout="constrained")[1]


def _rows(peaks: Result | pd.DataFrame) -> pd.DataFrame:
    return peaks.peaks if isinstance(peaks, Result) else peaks


def _in_blank(rows: pd.DataFrame) -> pd.Series:
    return rows["flags"].astype(object).map(lambda flags: "blank" in str(flags)).astype(bool)


def _ions(peaks: Result | pd.DataFrame) -> pd.DataFrame:
    """The monoisotopic peaks with a formula that no blank explains."""
    rows = _rows(peaks)
    return rows[rows["summed_intensity"].notna() & ~_in_blank(rows)]


def _finish(ax: Axes, data: pd.DataFrame, x: str, y: str) -> Axes:
    _drawn[ax] = data
    ax.set(xlabel=x, ylabel=y)
    return ax


def _cloud(
    ax: Axes, points: pd.DataFrame, size: float, marker: str = "o", limits: tuple[float, float] | None = None
) -> pd.DataFrame:
    """Its first three columns are x, y and the intensity."""
    from matplotlib.colors import LogNorm

    x, y, weight = points.columns[:3]
    points = points.sort_values(weight)
    has_scale = len(points) > 0 and points[weight].max() > 0
    norm = LogNorm(*(limits or ()), clip=True) if has_scale else None
    drawn = ax.scatter(
        points[x], points[y], c=points[weight], s=size, marker=marker, cmap="viridis_r", norm=norm, linewidths=0
    )
    if has_scale:
        ax.figure.colorbar(drawn, ax=ax, label="intensity")
    return points


def _name_peaks(ax: Axes, rows: pd.DataFrame) -> None:
    """The tallest, as far as their labels do not touch."""
    most_labels = 30
    ax.set_ylim(top=1.15 * ax.get_ylim()[1])
    named = rows[rows["formula"].notna()].nlargest(most_labels, "intensity").fillna({"isotopes": ""})
    labels = [
        ax.annotate(
            f"{row.formula} {row.isotopes}".strip(),
            (row.mz, row.intensity),
            (0, 3),
            textcoords="offset points",
            ha="center",
            size=8,
            in_layout=False,
        )
        for row in named.itertuples()
    ]
    ax.figure.canvas.draw()
    taken: list[Bbox] = []
    for label in labels:
        box = label.get_window_extent().padded(2)
        if box.count_overlaps(taken) or box.x0 < ax.bbox.x0 or box.x1 > ax.bbox.x1:
            label.remove()
        else:
            taken.append(box)


def spectrum(peaks: Result | pd.DataFrame, ax: Axes | None = None, *, mz: tuple[float, float] | None = None) -> Axes:
    """The peaks as sticks, coloured by whether they have a formula. Within a range of `mz`, they are named."""
    ax, rows = _axes(ax), _rows(peaks)
    rows = rows if mz is None else rows[rows["mz"].between(*mz)]
    blank, named = _in_blank(rows), rows["formula"].notna()
    for label, own, colour in (
        ("assigned", rows[named & ~blank], _ASSIGNED),
        ("unassigned", rows[~named & ~blank], _UNASSIGNED),
        ("in a blank", rows[blank], _BLANK),
    ):
        if len(own) > 0:
            ax.vlines(own["mz"], 0, own["intensity"], colour, label=label, linewidth=0.6)
    ax.set(xlim=mz, ylim=(0, None))
    ax.ticklabel_format(axis="x", useOffset=False)
    if len(rows) > 0:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False)
    _finish(ax, rows[["mz", "intensity", "formula", "ion", "isotopes"]], "m/z", "intensity")
    if mz is not None:
        _name_peaks(ax, rows)
    return ax


def profile(result: Result, mz: tuple[float, float], ax: Axes | None = None) -> Axes:
    """A stretch of the measured spectrum, with the formulas of its peaks."""
    if result.profile is None:
        raise DataError("the result has no profile; run transients with profile=True")
    ax, points = _axes(ax), result.profile[result.profile["mz"].between(*mz)]
    ax.plot(points["mz"], points["intensity"], color=_ASSIGNED, linewidth=0.9)
    ax.set(xlim=mz)
    ax.ticklabel_format(axis="x", useOffset=False)
    _name_peaks(_finish(ax, points, "m/z", "intensity"), result.peaks[result.peaks["mz"].between(*mz)])
    return ax


def van_krevelen(peaks: Result | pd.DataFrame, ax: Axes | None = None, *, element: str = "O") -> Axes:
    """H/C against O/C, or against N/C with `element="N"`."""
    ax, columns = _axes(ax), [f"{element.lower()}_c", "h_c", "summed_intensity", "formula"]
    return _finish(ax, _cloud(ax, _ions(peaks)[columns], 8), f"{element}/C", "H/C")


def kendrick(peaks: Result | pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The Kendrick mass defect for CH2 against m/z. It wraps in a gap, so that no series is split."""
    import numpy as np

    ax, ions = _axes(ax), _ions(peaks)[["mz", "kmd_ch2", "summed_intensity", "formula"]]
    counts, edges = np.histogram(ions["kmd_ch2"], 40, (-0.5, 0.5))
    cut = edges[counts.argmin()]
    ions = ions.assign(kmd_ch2=ions["kmd_ch2"] + (ions["kmd_ch2"] < cut))
    return _finish(ax, _cloud(ax, ions, 5), "m/z", "Kendrick mass defect, CH$_2$")


def _dbe_cells(peaks: Result | pd.DataFrame, heteroatom_class: str | None, ion: str | None) -> pd.DataFrame:
    ions = _ions(peaks)
    for column, wanted in (("class", heteroatom_class), ("ion", ion)):
        ions = ions if wanted is None else ions[ions[column] == wanted]
    return ions.groupby(["carbon_number", "dbe"], as_index=False)[["summed_intensity"]].sum()


def dbe_against_carbon(
    peaks: Result | pd.DataFrame, heteroatom_class: str | None = None, ax: Axes | None = None, *, ion: str | None = None
) -> Axes:
    """Double-bond equivalents against carbon number, for one class such as "N1" and one `ion`, or summed over all."""
    ax = _axes(ax)
    ax.set(title=" ".join(filter(None, (heteroatom_class, ion))))
    return _finish(ax, _cloud(ax, _dbe_cells(peaks, heteroatom_class, ion), 16, "s"), "carbon number", "DBE")


def side_by_side(samples: Mapping[str, Result], heteroatom_class: str | None = None, *, ion: str | None = None) -> Axes:
    """The DBE plots of some samples by name, with the same axes and colours. Returns the first axes."""
    from matplotlib import pyplot

    size = (5 * len(samples), 4)
    axes = pyplot.subplots(
        1, len(samples), sharex=True, sharey=True, squeeze=False, figsize=size, layout="constrained"
    )[1][0]
    for ax, (name, result) in zip(axes, samples.items(), strict=True):
        cells = _dbe_cells(result, heteroatom_class, ion)
        cells["summed_intensity"] *= 100 / cells["summed_intensity"].max()
        _finish(ax, _cloud(ax, cells.assign(sample=name), 16, "s", (0.1, 100)), "carbon number", "DBE")
        ax.set_title(name, parse_math=False)
    first: Axes = axes[0]
    return first


def error_violins(peaks: Result | pd.DataFrame, ax: Axes | None = None, *, width: float = 100) -> Axes:
    """The distribution of mass errors in each `width` of m/z."""
    ax, rows = _axes(ax), _rows(peaks)[["mz", "error_ppm"]].dropna()
    for start, errors in rows["error_ppm"].groupby(rows["mz"] // width):
        if errors.nunique() > 1:
            violin = ax.violinplot(
                errors, [(start + 0.5) * width], widths=0.9 * width, showmedians=True, showextrema=False
            )
            parts = [*violin["bodies"], violin["cmedians"]]
            for part in parts:
                part.set_color(_ASSIGNED)
    return _finish(ax, rows, "m/z", "error (ppm)")


def resolving_power(peaks: Result | pd.DataFrame, ax: Axes | None = None) -> Axes:
    """What was achieved, against what it takes to tell two common pairs of formulas apart."""
    ax, rows = _axes(ax), _rows(peaks)[["mz", "resolving_power"]].dropna()
    ax.plot(rows["mz"], rows["resolving_power"], ".", color=_ASSIGNED, markersize=2, label="achieved")
    ends = rows["mz"].agg(["min", "max"])
    for (label, split_da), colour in zip(_SPLITS_DA.items(), (_UNASSIGNED, _BLANK), strict=True):
        ax.plot(ends, ends / split_da, "--", color=colour, label=label)
    ax.legend(loc="upper right")
    return _finish(ax, rows, "m/z", "resolving power")


def _bars(ax: Axes, heights: pd.Series, x: str, y: str) -> Axes:
    ax.bar(heights.index.astype(str), heights, color=_ASSIGNED)
    return _finish(ax, heights.reset_index(), x, y)


def class_counts(peaks: Result | pd.DataFrame, ax: Axes | None = None, *, classes: int = 20) -> Axes:
    """How many ions the fullest heteroatom classes have."""
    ax = _bars(_axes(ax), _ions(peaks)["class"].value_counts().head(classes), "class", "monoisotopic ions")
    ax.tick_params(axis="x", labelrotation=90)
    return ax


def exchanges(peaks: Result | pd.DataFrame, ax: Axes | None = None) -> Axes:
    """After H/D exchange, the summed abundance by the number of deuterium atoms in the molecule."""
    ions = _ions(peaks)
    counts = ions["isotopes"].astype(str).str.extract(r"(?:2H|D)(\d+)")[0].fillna("0").astype(int).rename("deuterium")
    return _bars(_axes(ax), ions["summed_intensity"].groupby(counts).sum(), "deuterium atoms", "summed intensity")


def drift_times(peaks: Result | pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The drift time against m/z of a table of ion-mobility features."""
    if "drift_time" not in _rows(peaks):
        raise DataError("the result has no drift times; give a table of ion-mobility features")
    ax = _axes(ax)
    return _finish(
        ax, _cloud(ax, _rows(peaks)[["mz", "drift_time", "intensity", "formula"]], 6), "m/z", "drift time (ms)"
    )


def save(ax: Axes, path: StrPath) -> Path:
    """Writes the figure in the format of the path, such as .svg or .pdf, and its data beside it. Returns the .csv."""
    import pandas as pd

    (target,) = paths_of(path)
    data = pd.concat(_drawn[own] for own in ax.figure.axes if own in _drawn)
    # An apostrophe keeps a spreadsheet from running a text.
    data.replace(r"^(?=[=+@-])", "'", regex=True).to_csv(target.with_suffix(".csv"), index=False)
    ax.figure.figure.savefig(target)
    return target.with_suffix(".csv")
