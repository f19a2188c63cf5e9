"""Compares tables that have the columns mz, formula, ion and isotopes."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import numpy.typing as npt
import pandas as pd

ION_TYPE = re.compile(r"\[(?P<molecules>\d*)M(?P<changes>.*)\](?P<charge>.+)|M(?P<radical_charge>\d*[+-])\.*")


def atoms_of(formula: str) -> Counter[str]:
    atoms: Counter[str] = Counter()
    for element, count in re.findall(r"([A-Z][a-z]?)(\d*)", formula):
        atoms[element] += int(count or 1)
    return atoms


def ion_name(formula: str, ion_type: str, isotopes: str) -> str:
    """The same for every reading of one ion, such as C8H9N as [M+H]+ and C8H10N as M+.; empty without a formula."""
    if not formula:
        return ""
    parts = ION_TYPE.fullmatch(ion_type)
    if parts is None:
        raise ValueError(f"{ion_type} is no ion type like [M+H]+ or M+.")
    atoms = atoms_of(formula * int(parts["molecules"] or 1))
    for sign, times, group in re.findall(r"([+-])(\d*)(\w+)", parts["changes"] or ""):
        atoms.update({element: int(sign + (times or "1")) * count for element, count in atoms_of(group).items()})
    charge = (parts["charge"] or parts["radical_charge"]).rstrip(".")
    return f"{sorted((+atoms).items())} {charge} {isotopes}"


def read_ions(path: Path) -> pd.DataFrame:
    """In order of m/z, with the column `name`. A table of true ions has `theoretical_mz` for `mz`."""
    table = pd.read_csv(path, dtype={"formula": str, "ion": str, "isotopes": str})
    if "mz" not in table:
        table["mz"] = table.theoretical_mz
    texts = table.reindex(columns=["formula", "ion", "isotopes"]).fillna("")
    table["name"] = [ion_name(*row) for row in texts.itertuples(index=False)]
    return table.sort_values("mz").reset_index(drop=True)


def errors_ppm(ions: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """How far each ion lies above the nearest of the same name in `others`; NaN if there is none."""
    named = others.loc[others.name != "", ["mz", "name"]].assign(other_mz=others.mz)
    pairs = pd.merge_asof(ions[["mz", "name"]], named, on="mz", by="name", direction="nearest")
    return (1e6 * (pairs.mz / pairs.other_mz - 1)).set_axis(ions.index)


def count_within(mz: pd.Series, sorted_mz: pd.Series, ppm: npt.NDArray[np.float64]) -> npt.NDArray[np.intp]:
    low, high = (np.searchsorted(sorted_mz, mz * (1 + 1e-6 * side)) for side in (-ppm, ppm))
    return np.asarray(high - low)
