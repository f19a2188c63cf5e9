"""Run by peers.py in CoreMS's own environment: corems_peer.py transient|list PATH. Writes corems.json."""

import json
import shutil
import sys
import time
from pathlib import Path

from corems.encapsulation.factory.parameters import MSParameters
from corems.mass_spectrum.input.massList import ReadMassList
from corems.molecular_id.search.molecularFormulaSearch import SearchMolecularFormulas
from corems.transient.input.brukerSolarix import ReadBrukerSolarix

Peaks = list[dict[str, float]]


def pick(acquisition: Path) -> Peaks:
    MSParameters.mass_spectrum.noise_threshold_method = "signal_noise"
    MSParameters.mass_spectrum.noise_threshold_min_s2n = 5
    with ReadBrukerSolarix(acquisition) as transient:
        spectrum = transient.get_mass_spectrum(plot_result=False, auto_process=True)
    return [{"mz": peak.mz_exp} for peak in spectrum]


def assign(peak_list: Path) -> Peaks:
    MSParameters.mass_spectrum.noise_threshold_method = "relative_abundance"
    MSParameters.mass_spectrum.noise_threshold_min_relative_abundance = 0
    search = MSParameters.molecular_search
    search.url_database = f"sqlite:///{Path('formulas.sqlite').resolve()}"
    search.usedAtoms = {"C": (1, 100), "H": (4, 200), "O": (0, 35), "N": (0, 2), "S": (0, 1)}
    search.min_ppm_error, search.max_ppm_error = -0.5, 0.5
    search.isProtonated, search.isRadical, search.isAdduct = True, False, False
    spectrum = ReadMassList(peak_list).get_mass_spectrum(polarity=-1, loadSettings=False)
    SearchMolecularFormulas(spectrum, first_hit=False).run_worker_mass_spectrum()
    return [
        {"mz": peak.mz_exp, "theoretical_mz": peak.best_molecular_formula_candidate.mz_calc}
        for peak in spectrum
        if peak
    ]


if __name__ == "__main__":
    source = Path(sys.argv[2])
    if sys.argv[1] == "list":
        source = Path(shutil.copy(source, "."))
    start = time.perf_counter()
    peaks = pick(source) if sys.argv[1] == "transient" else assign(source)
    Path("corems.json").write_text(json.dumps({"seconds": time.perf_counter() - start, "peaks": peaks}))
