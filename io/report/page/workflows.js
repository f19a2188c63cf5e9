// The views of H/D exchange and ion mobility.
"use strict";

function showExchange({ abundance_by_ion: totals, functional_groups: groups, molecules, ladders }) {
  const ions = Object.keys(totals).filter((ion, n) => n < 8 || totals[ion] > 0);
  const total = ions.reduce((sum, ion) => sum + totals[ion], 0) || 1;
  plot("workflow", {
    id: "exchange", title: "Abundance by ion type", type: "bar", labels: ions,
    datasets: [{ label: "%", data: ions.map((ion) => (100 * totals[ion]) / total), backgroundColor: COLOURS[0] }],
    x: axis("ion", { type: "category" }), y: axis("monoisotopic intensity (%)"),
    hint: `${number(ladders)} of ${number(molecules)} molecules show three or more deuterium counts in a row.`,
  });
  const byCount = [];
  for (const i of peaks.monoisotopic) {
    const count = Number(peaks.kind(i).isotopes.match(/(?:2H|D)(\d+)/)?.[1] ?? 0);
    byCount[count] = (byCount[count] ?? 0) + peaks.intensity[i];
  }
  const sum = byCount.reduce((a, b) => a + b, 0);
  plot("workflow", {
    id: "exchanges", title: "Abundance by number of exchanges", type: "bar", labels: Array.from(byCount, (_, count) => String(count)),
    datasets: [{ data: Array.from(byCount, (own) => (100 * (own ?? 0)) / sum), backgroundColor: COLOURS[0], maxBarThickness: 50 }],
    x: axis("deuterium atoms in the molecule", { type: "category" }), y: axis("monoisotopic intensity (%)"),
  });
  if (Object.keys(groups).length === 0) return;
  plot("workflow", {
    id: "functional-groups", title: "Nitrogen compounds by functional group", type: "bar", labels: Object.keys(groups),
    datasets: [{ label: "molecules", data: Object.values(groups), backgroundColor: COLOURS[2], maxBarThickness: 70 }],
    x: axis("group that the pattern points to", { type: "category" }), y: axis("molecules"),
  });
}

function showDriftTimes() {
  const yOf = (i) => peaks.driftMs[i];
  const timed = peaks.all.filter(yOf);
  if (timed.length > 0) {
    plotPeaks("workflow", { id: "drift-times", title: "Drift time against m/z", xOf: mzOf, yOf, ...shaded(timed, intensityOf), x: axis("m/z", extent(timed, mzOf)), y: axis("drift time (ms)", extent(timed, yOf)) });
  }
}

function showMobility(counts) {
  showDriftTimes();
  const features = peaks.all.filter((i) => peaks.ccs[i] > 0);
  const groups = [["unassigned", GREY, (i) => !peaks.kind(i)], ["regular", COLOURS[0], (i) => peaks.kind(i) && peaks.structure[i] === 0],
                  ["CCS outlier", COLOURS[2], (i) => peaks.structure[i] === 2, 7], ["isomer", COLOURS[5], (i) => peaks.structure[i] === 1, 7]];
  const layers = groups.map(([, colour, belongs, size]) => ({ items: features.filter(belongs), colour, size }));
  const xOf = (i) => peaks.ccs[i];
  for (const [id, unit, unitDa] of [["ccs-ch2", "CH₂", CH2_DA], ["ccs-h", "H", H_DA]]) {
    const yOf = (i) => 1000 * kendrickDefect(i, unitDa);
    plotPeaks("workflow", {
      id, title: `KMD (${unit}) against CCS`, xOf, yOf, layers, keys: groups.map(([label, colour]) => key(label, colour)),
      x: axis("CCS (Å²)", extent(features, xOf)), y: axis("KMD (ppt)", extent(features, yOf)),
      hint: `${counts.anchor} anchors, ${counts.series} by series, ${counts.shift} by shift and ${counts.none} unassigned; ${counts.isomers} isomers.`,
    });
  }
}

if (summary.exchange || peaks.ccs) {
  Object.assign(byId("workflow-title"), { hidden: false, textContent: summary.exchange ? "H/D exchange" : "Ion mobility" });
  summary.exchange ? showExchange(summary.exchange) : showMobility(summary.mobility);
}
