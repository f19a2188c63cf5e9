// The peak table, from the columns that io/report/report_data.cpp encodes. A peak is its index.
"use strict";

const summary = data.summary;
const CH2_DA = 14.0156500638;
const H_DA = 1.0078250319;

const column = (name, type) => (byId("column-" + name) ? decode(byId("column-" + name).textContent, type) : null);
const compoundNames = new Map(data.names);

const peaks = (() => {
  const wrapped = column("mz", Uint32Array);
  const mz = new Float64Array(wrapped.length);
  for (let i = 0, micro = Math.round(1e6 * data.first_mz); i < mz.length; i++) {
    if (i > 0) micro += (wrapped[i] - wrapped[i - 1]) >>> 0;
    mz[i] = micro / 1e6;
  }
  const [sn, power, kind] = ["sn", "resolving-power", "kind"].map((name) => column(name, Uint16Array));
  const [carbon, hydrogen] = ["carbon", "hydrogen"].map((name) => column(name, Uint16Array));
  const [error, confidence, flags] = [column("error", Int16Array), column("confidence", Uint8Array), column("flags", Uint8Array)];
  const all = Array.from(mz, (_, i) => i);
  const atoms = (symbol, count) => (count > 1 ? symbol + count : count === 1 ? symbol : "");
  return {
    mz, carbon, hydrogen, all,
    intensity: column("intensity", Float32Array),
    ccs: column("ccs", Float32Array),
    driftMs: column("drift", Float32Array),
    structure: column("structure", Uint8Array),
    assigned: all.filter((i) => kind[i] > 0),
    monoisotopic: all.filter((i) => data.kinds[kind[i] - 1]?.monoisotopic && !(flags[i] & 16)),
    isInBlank: (i) => (flags[i] & 16) > 0,
    notes: (i) => [[16, "explained by a blank"], [32, "a likely contaminant"], [64, "set by hand"]].flatMap(([flag, text]) => (flags[i] & flag ? [text] : [])),
    kind: (i) => data.kinds[kind[i] - 1],
    sn: (i) => Math.exp(sn[i] / 2000),
    resolvingPower: (i) => (power[i] > 0 ? Math.exp(power[i] / 2000) : null),
    errorPpm: (i) => error[i] / 1000,
    confidence: (i) => confidence[i] / 250,
    artefact: (i) => (flags[i] & 1 ? "radio pick-up" : flags[i] & 2 ? "harmonic" : flags[i] & 4 ? "side lobe" : flags[i] & 8 ? "sideband" : ""),
    formula: (i) => atoms("C", carbon[i]) + atoms("H", hydrogen[i]) + data.kinds[kind[i] - 1].atoms,
    dbe: (i) => (2 * carbon[i] + data.kinds[kind[i] - 1].extra_hydrogen - hydrogen[i]) / 2,
  };
})();

function kendrickDefect(i, unitDa) {
  const kendrickMass = (peaks.mz[i] * Math.round(unitDa)) / unitDa;
  return Math.round(kendrickMass) - kendrickMass;
}

/** The first peak at or above this m/z. */
function firstFrom(mz) {
  let [low, high] = [0, peaks.mz.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    peaks.mz[middle] < mz ? (low = middle + 1) : (high = middle);
  }
  return low;
}

function peakName(i) {
  const kind = peaks.kind(i);
  return kind ? [peaks.formula(i), kind.ion, kind.isotopes].join(" ").trim() : peaks.artefact(i) || "unassigned";
}

function peakDetails(i) {
  const lines = [peakName(i), `m/z ${peaks.mz[i].toFixed(6)}, S/N ${number(peaks.sn(i), 1)}`];
  if (peaks.kind(i)) lines.push(`DBE ${peaks.dbe(i)}, error ${peaks.errorPpm(i).toFixed(3)} ppm, confidence ${percent(peaks.confidence(i), 0)}`);
  return [...lines, compoundNames.get(i), ...peaks.notes(i)].filter(Boolean).join("\n");
}

/** The atoms of a formula as it is typed, in any order and with or without ones. */
function parseAtoms(text) {
  const counts = {};
  for (const [, symbol, count] of (/[A-Z]/.test(text) ? text : text.toUpperCase()).matchAll(/([A-Z][a-z]?)\s*(\d*)/g)) counts[symbol] = (counts[symbol] ?? 0) + Number(count || 1);
  return counts;
}

function ionAtoms(formula, ion) {
  const { molecules, adduct } = data.ion_types[ion];
  const counts = { ...adduct };
  for (const [symbol, count] of Object.entries(parseAtoms(formula))) counts[symbol] = (counts[symbol] ?? 0) + molecules * count;
  return counts;
}

/** A plot of peaks as points, which names the nearest one on hover, and explains it on a click. */
function plotPeaks(parent, { layers, keys, xOf, yOf, ...options }) {
  const rows = () => [["peak", "peak's m/z", "intensity", options.x.title.text, options.y.title.text],
                      ...layers.flatMap(({ items }) => items.map((i) => [peakName(i), peaks.mz[i], peaks.intensity[i], xOf(i), yOf(i)]))];
  const chart = plot(parent, { datasets: keys, paint: cloud(layers, xOf, yOf), rows, ...options });
  const nearestTo = (x, y) => {
    const [toX, toY] = [toPixels(chart.scales.x), toPixels(chart.scales.y)];
    let [nearest, least] = [-1, 36];
    for (const { items } of layers) {
      for (const i of items) {
        const distance = (toX(xOf(i)) - x) ** 2 + (toY(yOf(i)) - y) ** 2;
        if (distance <= least) [nearest, least] = [i, distance];
      }
    }
    return nearest;
  };
  onHover(chart, (x, y) => [nearestTo(x, y)].map((i) => (i < 0 ? "" : peakDetails(i)))[0]);
  chart.canvas.onclick = ({ offsetX, offsetY }) => {
    const i = nearestTo(offsetX, offsetY);
    if (i < 0) return;
    showPeak(i);
    byId("evidence-title").scrollIntoView();
  };
  return chart;
}

/** Labels the assigned ones among some peaks at their tops, the tallest first. */
const peakLabels = (items) => (context, xScale, yScale) => {
  const named = items.filter(peaks.kind).sort((a, b) => peaks.intensity[b] - peaks.intensity[a]);
  paintNames(context, named.map((i) => ({ x: xScale.getPixelForValue(peaks.mz[i]), y: yScale.getPixelForValue(peaks.intensity[i]), text: peakName(i) })), xScale, yScale, true);
};

const mzOf = (i) => peaks.mz[i];
const wholeRange = extent(peaks.all, mzOf);
