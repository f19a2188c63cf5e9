// Why a peak has its formula, and what the reader decides instead.
"use strict";

const decisions = new Map();  // from a peak to [formula, ion], both empty for none
const LINE_POINTS = 25;
const STEPS_PER_LOG = 3;
const evidence = {
  reasons: column("reasons", Int8Array),
  rivalReasons: column("rival-reasons", Int8Array),
  lineStarts: column("line-starts", Float64Array),
  lineScales: column("line-scales", Float32Array),
  lineHeights: column("line-heights", Int8Array),
};

/** The assigned formula and its rivals, the likeliest first. */
function candidatesOf(i) {
  const reasonsAt = (all, n) => Array.from(all.subarray(n * data.reason_names.length, (n + 1) * data.reason_names.length), (steps) => steps / STEPS_PER_LOG);
  const rivals = data.rivals.flatMap(([peak, name, chance, error], n) =>
    peak === i ? [{ name, probability: chance / 1000, errorPpm: error / 1000, reasons: reasonsAt(evidence.rivalReasons, n) }] : []);
  const own = peaks.kind(i) ? [{ name: peakName(i), probability: peaks.confidence(i), errorPpm: peaks.errorPpm(i), reasons: reasonsAt(evidence.reasons, i), isAssigned: true }] : [];
  return [...own, ...rivals.sort((a, b) => b.probability - a.probability)];
}

function showDecisions() {
  byId("decisions").hidden = decisions.size === 0;
  byId("decisions-status").textContent = `${decisions.size} to save. Run the sample again with --decisions decisions.csv.`;
}

function decide(i, formula, ion) {
  decisions.set(i, [formula, ion]);
  showDecisions();
  showEvidence(i);
}

function showCandidates(i, candidates) {
  const isWeighed = (own) => own.reasons.some(Boolean);
  const decisive = (own) => {
    if (own === candidates[0] || !isWeighed(own) || !isWeighed(candidates[0])) return "";
    const gaps = own.reasons.map((value, n) => candidates[0].reasons[n] - value);
    return data.reason_names[gaps.indexOf(Math.max(...gaps))].replace("_", " ");
  };
  // An isotopologue follows its parent.
  const use = ({ name, isAssigned }) => (isAssigned || name.split(" ").length > 2 ? "" : element("button", { className: "use", onclick: () => decide(i, ...name.split(" ")) }, "Use"));
  const columns = [["candidate", (own) => own.name + (own.isAssigned ? " (assigned)" : ""), true], ["probability", (own) => percent(own.probability, 1)], ["error (ppm)", (own) => number(own.errorPpm, 3)],
    ...data.reason_names.map((name, n) => [name.replace("_", " "), (own) => number(isWeighed(own) ? own.reasons[n] : null, 1)]), ["lost most on", decisive, true], ["", use]];
  const typed = element("input", { id: "typed-formula", ariaLabel: "Another formula", placeholder: "Another formula, like C29H41N" });
  const ion = element("select", { id: "typed-ion", ariaLabel: "Ion" }, ...Object.keys(data.ion_types).map((name) => element("option", { selected: name === peaks.kind(i)?.ion }, name)));
  const decided = decisions.has(i) ? `Decided: ${decisions.get(i).join(" ").trim() || "no formula"}.` : "";
  const omitted = data.least_rival ? ` Rivals under ${percent(data.least_rival, 1)} are left out here; icrx explain has them.` : "";
  byId("evidence").append(element("div", { id: "candidates", className: "card wide" }, table(columns, candidates),
    element("p", { className: "hint" }, `Natural logarithms of the odds that each kind of evidence gives; higher is better.${omitted}`),
    element("div", { className: "controls" }, typed, ion, element("button", { id: "set-formula", onclick: () => typed.value.trim() && decide(i, typed.value.trim(), ion.value) }, "Set"),
      element("button", { id: "remove-formula", onclick: () => decide(i, "", "") }, "No formula"),
      ...(decided ? [element("button", { id: "undo", onclick: () => (decisions.delete(i), showDecisions(), showEvidence(i)) }, "Undo")] : []), element("span", { id: "decided" }, decided))));
}

function showMeasuredLine(i, candidates) {
  const middleOf = (n) => evidence.lineStarts[n] + (evidence.lineScales[2 * n] * (LINE_POINTS - 1)) / 2;
  let n = -1;
  for (let own = 0, least = Infinity; own < evidence.lineStarts.length; own++) {
    const steps = Math.abs((middleOf(own) - peaks.mz[i]) / evidence.lineScales[2 * own]);
    if (steps < Math.min(least, LINE_POINTS / 4)) [n, least] = [own, steps];
  }
  if (n < 0) return;
  const points = Array.from(evidence.lineHeights.subarray(n * LINE_POINTS, (n + 1) * LINE_POINTS), (height, point) => (
    { x: evidence.lineStarts[n] + point * evidence.lineScales[2 * n], y: height * evidence.lineScales[2 * n + 1] }));
  const line = (label, own, colour) => ({ label, data: own, showLine: true, pointRadius: 0, borderWidth: 1.5, borderColor: colour, backgroundColor: colour });
  const marks = candidates.map(({ name, errorPpm }, rank) => line(name, [0, peaks.intensity[i]].map((y) => ({ x: peaks.mz[i] / (1 + 1e-6 * errorPpm), y })), COLOURS[(rank + 1) % COLOURS.length]));
  const ends = [points[0].x, points.at(-1).x];
  plot("evidence", { id: "measured-line", title: "Measured line", datasets: [{ ...line("profile", points, COLOURS[0]), pointRadius: 2, cubicInterpolationMode: "monotone" }, ...marks],
    x: axis("m/z", { min: Math.min(...ends), max: Math.max(...ends) }), y: axis("intensity") });
}

/** Each is {counts, shiftDa, ratio}, over the monoisotopic peak. */
function isotopologues(atoms) {
  const leastRatio = 0.003;
  let all = [{ counts: {}, shiftDa: 0, ratio: 1 }];
  for (const [name, symbol, shiftDa, ratio] of data.isotopes) {
    all = all.flatMap((first) => {
      const own = [first];
      for (let count = 1; count <= (atoms[symbol] ?? 0); count++) {
        const next = { counts: { ...first.counts, [name]: count }, shiftDa: first.shiftDa + count * shiftDa, ratio: (own.at(-1).ratio * ratio * (atoms[symbol] - count + 1)) / count };
        if (next.ratio < leastRatio) break;
        own.push(next);
      }
      return own;
    });
  }
  return all;
}

function showIsotopePattern(i, { name }) {
  const reach = Math.min(2e-6, 0.5 / (peaks.resolvingPower(i) ?? 1));
  const [formula, ion, ...labels] = name.split(" ");
  const labelOf = ({ counts }) => Object.entries(counts).map(([isotope, count]) => isotope + count).join(" ");
  const pattern = isotopologues(ionAtoms(formula, ion)).sort((a, b) => a.shiftDa - b.shiftDa);
  const own = pattern.find((one) => labelOf(one) === labels.filter((label) => !/^(2H|D)\d/.test(label)).join(" "));
  if (!own) return;
  const shown = pattern.filter((one) => one === own || (one.ratio / own.ratio) * peaks.sn(i) > 1).slice(0, 12);
  const measured = shown.map(({ shiftDa }) => {
    const mz = peaks.mz[i] + (shiftDa - own.shiftDa) / data.ion_types[ion].charge;
    return peaks.intensity[tallestBetween(mz * (1 - reach), mz * (1 + reach))] ?? null;
  });
  plot("evidence", {
    id: "isotope-pattern", title: `Isotope pattern of ${formula}`, type: "bar", labels: shown.map((one) => labelOf(one) || "mono"),
    datasets: [{ label: "expected", data: shown.map(({ ratio }) => (peaks.intensity[i] * ratio) / own.ratio), backgroundColor: GREY, maxBarThickness: 30 },
               { label: "measured", data: measured, backgroundColor: COLOURS[0], maxBarThickness: 30 }],
    x: axis("isotopologue", { type: "category" }), y: axis("intensity"), hint: `The noise is at about ${(peaks.intensity[i] / peaks.sn(i)).toPrecision(2)}.`,
  });
}

function showSeries(i) {
  const members = peaks.assigned.filter((j) => peaks.kind(j) === peaks.kind(i) && peaks.dbe(j) === peaks.dbe(i));
  const bar = (label, items, colour) => ({ label, data: items.map((j) => ({ x: peaks.carbon[j], y: peaks.intensity[j] })), backgroundColor: colour, grouped: false, maxBarThickness: 14 });
  const carbons = extent(members, (j) => peaks.carbon[j]);
  plot("evidence", {
    id: "series", title: `Homologous series: ${peaks.kind(i).class}, DBE ${peaks.dbe(i)}`, type: "bar",
    datasets: [bar("this peak", [i], COLOURS[5]), bar("homologues", members.filter((j) => j !== i), COLOURS[0])],
    x: axis("carbon number", { min: Math.floor(carbons.min) - 2, max: Math.ceil(carbons.max) + 2, offset: false }), y: axis("intensity"),
  });
}

/** Or nothing, for no peak. */
function showEvidence(i) {
  for (const canvas of byId("evidence").querySelectorAll("canvas")) Chart.getChart(canvas).destroy();
  byId("evidence").replaceChildren();
  byId("evidence-title").hidden = i < 0;
  if (i < 0) return;
  byId("evidence-title").textContent = peakDetails(i).replaceAll("\n", "; ");
  const candidates = candidatesOf(i);
  showCandidates(i, candidates);
  showMeasuredLine(i, candidates);
  if (candidates.length > 0) showIsotopePattern(i, candidates[0]);
  if (peaks.kind(i)) showSeries(i);
}

// Earlier decisions are kept, since the new file takes the place of theirs.
byId("save-decisions").onclick = () => {
  const earlier = peaks.all.filter((i) => peaks.notes(i).includes("set by hand") && peaks.kind(i)?.monoisotopic !== false);
  const all = new Map([...earlier.map((i) => [i, peaks.kind(i) ? [peaks.formula(i), peaks.kind(i).ion] : ["", ""]]), ...decisions]);
  saveCsv([["mz", "formula", "ion"], ...[...all].map(([i, own]) => [peaks.mz[i], ...own])], "decisions");
};
