// The spectrum that zooms, and the search.
"use strict";

let markedPeak = -1;

const STICKS = [key("assigned", COLOURS[0]), key("unassigned", COLOURS[1]), key("not an ion", GREY), key("in a blank", COLOURS[3])];

/** For each kind of stick, the tallest peak in each pixel column. */
function tallestByPixel(xScale) {
  const toX = toPixels(xScale);
  const columns = STICKS.map(() => new Map());
  for (let i = firstFrom(xScale.min), end = firstFrom(xScale.max); i < end; i++) {
    const own = columns[peaks.isInBlank(i) ? 3 : peaks.kind(i) ? 0 : peaks.artefact(i) ? 2 : 1];
    const pixel = Math.round(toX(peaks.mz[i]));
    if (!(peaks.intensity[own.get(pixel)] >= peaks.intensity[i])) own.set(pixel, i);
  }
  return columns;
}

/** Names the tallest peaks, as far as their labels do not collide. */
function paintLabels(context, shown, toX, toY, xScale) {
  const taken = [];
  context.font = "11px system-ui, sans-serif";
  context.fillStyle = Chart.defaults.color;
  for (const i of shown.sort((a, b) => (b === markedPeak) - (a === markedPeak) || peaks.intensity[b] - peaks.intensity[a]).slice(0, 40)) {
    const width = context.measureText(peakName(i)).width;
    const [left, top] = [Math.min(Math.max(toX(peaks.mz[i]) - width / 2, xScale.left + 2), xScale.right - width), toY(peaks.intensity[i]) - 4];
    const crossesAPeak = shown.some((j) => toY(peaks.intensity[j]) < top && toX(peaks.mz[j]) > left && toX(peaks.mz[j]) < left + width);
    if ((crossesAPeak && i !== markedPeak) || taken.some((box) => Math.abs(box.top - top) < 12 && left < box.right && left + width > box.left)) continue;
    taken.push({ left, right: left + width + 4, top });
    context.fillText(peakName(i), left, top);
  }
}

function paintSpectrum(context, xScale, yScale) {
  const [toX, toY] = [toPixels(xScale), toPixels(yScale)];
  const columns = tallestByPixel(xScale);
  const stick = (i, width) => context.fillRect(toX(peaks.mz[i]) - width / 2, toY(peaks.intensity[i]), width, yScale.bottom);
  columns.forEach((own, n) => {
    context.fillStyle = STICKS[n].backgroundColor;
    for (const i of own.values()) stick(i, 1.3);
  });
  context.fillStyle = "#000";
  if (markedPeak >= 0) stick(markedPeak, 2.5);
  if (xScale.max - xScale.min < 3) paintLabels(context, [...columns[0].values(), ...columns[3].values()].filter(peaks.kind), toX, toY, xScale);
}

const spectrum = plot("spectrum-views", {
  id: "spectrum", title: "Spectrum", wide: true, paint: paintSpectrum,
  datasets: STICKS.filter((_, n) => n < 2 || peaks.all.some(n === 2 ? peaks.artefact : peaks.isInBlank)),
  x: axis("m/z", wholeRange), y: axis("intensity", { min: 0 }),
  controls: [element("span", { id: "view", className: "hint" }),
             element("button", { id: "one-mass", onclick: () => zoomToNominalMass() }, "One nominal mass"),
             element("button", { id: "whole-range", onclick: () => zoomTo(wholeRange.min, wholeRange.max) }, "Whole range")],
  rows: ({ scales }) => [["m/z", "intensity", "peak"], ...peaks.all.slice(firstFrom(scales.x.min), firstFrom(scales.x.max)).map((i) => [peaks.mz[i], peaks.intensity[i], peakName(i)])],
  hint: "Click a peak for its evidence. Drag across a range, or turn the wheel with Shift held, to zoom. Double-click to zoom out.",
});

/** The tallest ion, or, without any, the tallest artefact. */
function tallestBetween(low, high) {
  const rank = (i) => (peaks.artefact(i) ? -1 / peaks.intensity[i] : peaks.intensity[i]);
  let tallest = -1;
  for (let i = firstFrom(low), end = firstFrom(high); i < end; i++) {
    if (tallest < 0 || rank(i) > rank(tallest)) tallest = i;
  }
  return tallest;
}

function zoomTo(low, high) {
  const margin = Math.max(5e-4 - (high - low) / 2, 0);
  const [min, max] = [Math.max(low - margin, wholeRange.min), Math.min(high + margin, wholeRange.max)];
  Object.assign(spectrum.options.scales.x, { min, max });
  spectrum.options.scales.y.max = 1.12 * peaks.intensity[tallestBetween(min, max)] || 1;
  spectrum.update();
  byId("view").textContent = `${number(firstFrom(max) - firstFrom(min))} peaks in view, m/z ${min.toFixed(3)} to ${max.toFixed(3)}`;
}

/** The cluster around the tallest peak in view, out to the widest gap on either side. */
function zoomToNominalMass() {
  const centre = tallestBetween(spectrum.scales.x.min, spectrum.scales.x.max);
  if (centre < 0) return;
  const edge = (step) => {
    let [last, widest] = [centre, 0];
    for (let i = centre; Math.abs(peaks.mz[i] - peaks.mz[centre]) < 0.7; i += step) {
      const gap = Math.abs((peaks.mz[i + step] ?? Infinity) - peaks.mz[i]);
      if (gap > widest) [last, widest] = [i, gap];
    }
    return peaks.mz[last] + 0.015 * step;
  };
  zoomTo(edge(-1), edge(1));
}

function listenToPointer() {
  const canvas = spectrum.canvas;
  const mzAt = (pixel) => spectrum.scales.x.getValueForPixel(pixel);
  const zoomAround = (mz, factor) => zoomTo(mz + (spectrum.scales.x.min - mz) * factor, mz + (spectrum.scales.x.max - mz) * factor);
  let dragStart = null;
  canvas.style.cursor = "crosshair";
  canvas.onpointerdown = (event) => {
    dragStart = event.offsetX;
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (dragStart === null) return;
    spectrum.draw();
    spectrum.ctx.fillStyle = "#0072b233";
    spectrum.ctx.fillRect(dragStart, spectrum.chartArea.top, event.offsetX - dragStart, spectrum.chartArea.height);
  };
  canvas.onpointerup = (event) => {
    const ends = [dragStart ?? event.offsetX, event.offsetX].sort((a, b) => a - b);
    dragStart = null;
    if (ends[1] - ends[0] > 4) return zoomTo(...ends.map(mzAt));
    markedPeak = tallestBetween(mzAt(ends[0] - 4), mzAt(ends[0] + 4));
    spectrum.draw();
    showEvidence(markedPeak);
  };
  canvas.ondblclick = (event) => zoomAround(mzAt(event.offsetX), 5);
  canvas.onwheel = (event) => {
    if (!event.shiftKey && !event.ctrlKey) return;
    event.preventDefault();
    zoomAround(mzAt(event.offsetX), (event.deltaY || event.deltaX) > 0 ? 1.4 : 0.7);
  };
  onHover(spectrum, (x) => {
    const near = tallestBetween(mzAt(x - 4), mzAt(x + 4));
    return near < 0 ? "" : peakDetails(near);
  });
}

/** By m/z, to the precision that it is typed in, by a molecule's or an ion's formula, by class or by name. */
function findPeaks(query) {
  if (/^\d+([.,]\d*)?$/.test(query)) {
    const mz = Number(query.replace(",", "."));
    const decimals = (query.split(/[.,]/)[1] ?? "").length;
    const reach = Math.max(10 ** -decimals, 2e-6 * mz);
    const near = peaks.all.slice(firstFrom(decimals === 0 ? mz : mz - reach), firstFrom(mz + reach));
    return near.sort((a, b) => (decimals < 3 ? peaks.intensity[b] - peaks.intensity[a] : Math.abs(mzOf(a) - mz) - Math.abs(mzOf(b) - mz)));
  }
  const sameAtoms = (a, b) => Object.keys({ ...a, ...b }).every((symbol) => (a[symbol] ?? 0) === (b[symbol] ?? 0));
  const tallestFirst = (items) => items.sort((a, b) => peaks.intensity[b] - peaks.intensity[a]);
  const named = [...compoundNames].flatMap(([i, name]) => (query.length > 2 && name.toLowerCase().includes(query.toLowerCase()) ? [i] : []));
  const [, formula, ion] = query.match(/^([A-Za-z\d\s]*)(\[.*)?[+-]?$/) ?? [];
  if (!formula) return named;
  const atoms = parseAtoms(formula);
  const ofClass = summary.classes.find((own) => own.class === formula.trim().toUpperCase() || (!atoms.C && sameAtoms(parseAtoms(own.class), atoms)));
  const fitsIon = (i) => !ion || peaks.kind(i).ion === ion;
  if (ofClass) return tallestFirst(peaks.monoisotopic.filter((i) => peaks.kind(i).class === ofClass.class && fitsIon(i)));
  const isLike = (i) => fitsIon(i) && data.ion_types[peaks.kind(i).ion].molecules * peaks.carbon[i] + (data.ion_types[peaks.kind(i).ion].adduct.C ?? 0) === atoms.C;
  const molecules = /[+-]$/.test(query) && !ion ? [] : peaks.assigned.filter((i) => peaks.carbon[i] === atoms.C && fitsIon(i) && sameAtoms(parseAtoms(peaks.formula(i)), atoms));
  const ions = ion ? [] : peaks.assigned.filter((i) => isLike(i) && sameAtoms(ionAtoms(peaks.formula(i), peaks.kind(i).ion), atoms));
  return [...new Set([...molecules, ...ions, ...named])];
}

function showPeak(i) {
  markedPeak = i;
  zoomTo(peaks.mz[i] - 0.05, peaks.mz[i] + 0.05);
  showEvidence(i);
}

function search() {
  const query = byId("search").value.trim();
  const found = query ? findPeaks(query) : [];
  const ifAssigned = (text) => (i) => (peaks.kind(i) ? text(i) : "–");
  const columns = [["ion", peakName, true], ["m/z", (i) => peaks.mz[i].toFixed(6)], ["intensity", (i) => peaks.intensity[i].toPrecision(4)],
    ["S/N", (i) => number(peaks.sn(i), 1)], ["DBE", ifAssigned((i) => number(peaks.dbe(i)))], ["error (ppm)", ifAssigned((i) => number(peaks.errorPpm(i), 3))],
    ["confidence", ifAssigned((i) => percent(peaks.confidence(i), 0))], ...(compoundNames.size > 0 ? [["name", (i) => compoundNames.get(i) ?? "", true]] : [])];
  byId("search-status").textContent = query ? `${found.length} found${found.length > 200 ? "; the first 200 are listed" : ""}` : "";
  byId("matches").hidden = found.length === 0;
  byId("matches").replaceChildren(table(columns, found.slice(0, 200), showPeak));
  markedPeak = -1;
  if (found.length > 0) return showPeak(found[0]);
  spectrum.draw();
  showEvidence(-1);
}

byId("spectrum-views").append(byId("matches"));
byId("search").oninput = search;
listenToPointer();
zoomTo(wholeRange.min, wholeRange.max);
