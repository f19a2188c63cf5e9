// What is in the sample?
"use strict";

const intensityOf = (i) => peaks.intensity[i];

function showClasses() {
  const shown = summary.classes.slice(0, 20);
  const ions = [...new Set(data.shares.flatMap((own) => Object.keys(own.ion)))];
  const chart = plot("overview", {
    id: "classes", title: "Heteroatom classes", type: "bar", labels: shown.map((own) => own.class), legend: true,
    datasets: ions.map((ion, n) => ({ label: ion, data: shown.map((_, c) => data.shares[c].ion[ion] ?? 0), backgroundColor: COLOURS[n % COLOURS.length], maxBarThickness: 40 })),
    x: axis("class", { type: "category" }), y: axis("assigned intensity (%)"),
    hint: `${shown.length < summary.classes.length ? `The ${shown.length} largest of ${summary.classes.length}. ` : ""}Click one to choose it below.`,
  });
  chart.options.onClick = (_, [bar]) => bar && chooseClass(shown[bar.index].class);
}

function showCompoundClasses() {
  const { means, compound_class_percent: percents } = summary.composition;
  plot("overview", {
    id: "compound-classes", title: "Compound classes", type: "bar", labels: Object.keys(percents).map((name) => name.split("-")),
    datasets: [{ data: Object.values(percents), backgroundColor: COLOURS[2], maxBarThickness: 40 }],
    x: axis("region of the van Krevelen diagram", { type: "category" }), y: axis("assigned intensity (%)"),
    hint: `Weighted means: H/C ${number(means.h_c, 2)}, O/C ${number(means.o_c, 2)}, DBE ${number(means.dbe, 1)}, AImod ${number(means.ai_mod, 2)}, NOSC ${number(means.nosc, 2)}.`,
  });
}

function showDensity() {
  const counts = new Map();
  for (const i of peaks.assigned) {
    // By Kendrick mass, which keeps each cluster in one bin.
    const nominal = Math.round((peaks.mz[i] * 14) / CH2_DA + 0.15);
    counts.set(nominal, (counts.get(nominal) ?? 0) + 1);
  }
  const points = [...counts];
  plot("overview", {
    id: "density", title: "Assignments per dalton", rows: () => [["nominal m/z", "assigned peaks"], ...points],
    paint: cloud([{ items: points, colour: COLOURS[0], size: 2.5 }], (p) => p[0], (p) => p[1]),
    x: axis("nominal m/z", wholeRange), y: axis("assigned peaks", { min: 0, max: extent(points, (p) => p[1]).max + 1 }),
  });
}

function showClassCounts() {
  const counts = new Map(summary.classes.map((own) => [own.class, 0]));
  for (const i of peaks.monoisotopic) counts.set(peaks.kind(i).class, (counts.get(peaks.kind(i).class) ?? 0) + 1);
  const shown = [...counts].sort((a, b) => b[1] - a[1]).slice(0, 20);
  plot("overview", {
    id: "class-counts", title: "Ions by class", type: "bar", labels: shown.map(([name]) => name),
    datasets: [{ data: shown.map(([, count]) => count), backgroundColor: COLOURS[0], maxBarThickness: 40 }], x: axis("class", { type: "category" }), y: axis("monoisotopic ions"),
  });
}

function showDbeAgainstCarbon(members, name) {
  const cells = new Map();
  for (const i of members) {
    const place = peaks.carbon[i] * 1000 + peaks.dbe(i);
    if (!cells.has(place)) cells.set(place, { x: peaks.carbon[i], y: peaks.dbe(i), weight: 0 });
    cells.get(place).weight += peaks.intensity[i];
  }
  plotDbe("composition", [...cells.values()], { id: "dbe-carbon", title: `DBE against carbon number${name && ", " + name}` });
}

function showDbeDistribution(name) {
  const chosen = summary.classes.map((own, c) => ({ ...own, shares: data.shares[c].dbe })).filter((own) => !name || own.class === name);
  const total = chosen.reduce((sum, own) => sum + own.percent, 0) || 1;
  const bars = [];
  for (const own of chosen) {
    for (const [dbe, share] of Object.entries(own.shares)) bars[dbe] = { x: Number(dbe), y: (bars[dbe]?.y ?? 0) + (100 * share) / total };
  }
  const datasets = [{ label: "measured", data: bars.filter(Boolean), backgroundColor: COLOURS[0], order: 1, maxBarThickness: 30 }];
  const fit = name && chosen[0].dbe_fit;
  if (fit) {
    const at = (x) => (fit.a / (x * fit.sigma * Math.sqrt(2 * Math.PI))) * Math.exp(-(((Math.log(x) - fit.mu) / fit.sigma) ** 2) / 2);
    datasets.push({ type: "line", label: `log-normal: μ ${fit.mu.toFixed(2)}, σ ${fit.sigma.toFixed(2)}, A ${fit.a.toFixed(0)}`, pointRadius: 0, borderWidth: 2,
      borderColor: COLOURS[5], backgroundColor: COLOURS[5], data: Array.from({ length: 4 * bars.length }, (_, n) => ({ x: (n + 1) / 4, y: at((n + 1) / 4) })) });
  }
  plot("composition", {
    id: "dbe-distribution", title: "DBE distribution", type: "bar", datasets,
    x: axis("DBE", { min: -1, max: bars.length + 1, offset: false }), y: axis(name ? "intensity of the class (%)" : "assigned intensity (%)"),
  });
}

function showVanKrevelen(members, id, title, symbol, atoms) {
  const [xOf, yOf] = [(i) => peaks.kind(i)[atoms] / peaks.carbon[i], (i) => peaks.hydrogen[i] / peaks.carbon[i]];
  const all = peaks.monoisotopic;
  const most = Math.max(extent(all, xOf, 0.002).max * all.some(xOf), 0.05);
  const { layers, bar } = shaded(members, intensityOf);
  // One class is little more than a line, and means something only beside the others.
  if (members.length < all.length) layers.unshift({ items: all, colour: "#d5d9de" });
  plotPeaks("composition", {
    id, title, xOf, yOf, layers, bar, hint: members.length < all.length ? "Grey: all other ions." : "",
    x: axis(`${symbol}/C`, { min: -0.03 * most, max: most }), y: axis("H/C", extent(all, yOf, 0.0005)),
  });
}

/** A defect wraps at ±0.5. If the peaks leave a gap somewhere, it wraps there instead, and the cloud stays whole. */
function unwrappedDefect(members, unitDa) {
  const counts = new Array(40).fill(0);
  for (const i of members) counts[Math.min(Math.floor((kendrickDefect(i, unitDa) + 0.5) * counts.length), counts.length - 1)]++;
  const fewest = Math.min(...counts);
  const cut = counts[0] === 0 || fewest > 0.003 * members.length ? -0.5 : (counts.indexOf(fewest) + 0.5) / counts.length - 0.5;
  return (i) => kendrickDefect(i, unitDa) + (kendrickDefect(i, unitDa) < cut ? 1 : 0);
}

function showMassDefects(members) {
  const views = [["kmd-ch2", "Kendrick mass defect, CH₂", "KMD (Da)", unwrappedDefect(members, CH2_DA)],
                 ["kmd-h", "Kendrick mass defect, H", "KMD (Da)", (i) => kendrickDefect(i, H_DA)],
                 ["mass-remainder", "Mass remainder", "m/z modulo CH₂ (Da)", (i) => peaks.mz[i] % CH2_DA]];
  const shades = shaded(members, intensityOf);
  for (const [id, title, name, yOf] of views) {
    plotPeaks("composition", { id, title, xOf: mzOf, yOf, ...shades, x: axis("m/z", extent(members, mzOf)), y: axis(name, extent(members, yOf)) });
  }
}

/** An empty name stands for all. A class starts with its main type of ion, since a radical and an adduct are different molecules. */
function chooseClass(name, chosenIon) {
  const ofClass = peaks.monoisotopic.filter((i) => !name || peaks.kind(i).class === name);
  const shares = new Map();
  for (const i of ofClass) shares.set(peaks.kind(i).ion, (shares.get(peaks.kind(i).ion) ?? 0) + peaks.intensity[i]);
  const ions = [...shares.keys()].sort((a, b) => shares.get(b) - shares.get(a));
  const ion = chosenIon ?? (name && ions.length > 1 ? ions[0] : "");
  const members = ofClass.filter((i) => !ion || peaks.kind(i).ion === ion);
  byId("class").value = name;
  byId("ion").replaceChildren(...["", ...ions].map((value) => element("option", { value, selected: value === ion }, value || "all")));
  byId("class-status").textContent = `${number(members.length)} monoisotopic ions in ${name ? "class " + name : "all classes"}`;
  showDbeAgainstCarbon(members, `${name} ${ion}`.trim());
  showDbeDistribution(name);
  showVanKrevelen(members, "van-krevelen", "Van Krevelen diagram", "O", "oxygen");
  if (data.kinds.some((kind) => kind.nitrogen > 0)) showVanKrevelen(members, "nitrogen-carbon", "H/C against N/C", "N", "nitrogen");
  showMassDefects(members);
}

byId("nothing-assigned").hidden = summary.classes.length > 0;
byId("class-controls").hidden = summary.classes.length === 0;
if (summary.classes.length > 0) {
  showClasses();
  showDensity();
  showClassCounts();
  // Its regions are those of matter that has lived.
  if (!["petroleum", "hdx", "mobility", "pfas", "polymers", "peptides", "contaminants"].includes(summary.chemistry.preset)) showCompoundClasses();
  byId("ion").onchange = () => chooseClass(byId("class").value, byId("ion").value);
  byId("class").append(element("option", { value: "" }, "all"), ...summary.classes.map((own) => element("option", { value: own.class }, `${own.class} (${number(own.percent, 1, "%")})`)));
  byId("class").onchange = () => chooseClass(byId("class").value);
  // A class of petroleum is a family of compounds. In oxygen-rich matter no single one says much.
  chooseClass(summary.classes[0].percent > 15 ? summary.classes[0].class : "");
} else {
  showMassDefects(peaks.all);
}
