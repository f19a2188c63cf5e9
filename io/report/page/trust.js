// Can I trust this run?
"use strict";

function showHeader() {
  document.title = `${data.name} – icrx`;
  byId("name").textContent = data.name;
  const cut = summary.figures.peaks > peaks.all.length ? ` The plots show the tallest ${number(peaks.all.length)} peaks.` : "";
  byId("subtitle").textContent = `icrx ${summary.version}, ${summary.polarity} ions, ${summary.backend} back end.${cut}`;
  const figures = summary.figures;
  const tiles = [
    [number(figures.peaks), "peaks"],
    [number(figures.assigned), `assigned (${number(figures.percent_assigned, 1, "%")})`],
    [percent(summary.estimated_wrong_share, 2), "estimated to be wrong"],
    [number(figures.rms_error_ppm, 3, " ppm"), "RMS mass error"],
    [number(figures.mean_resolving_power), "mean resolving power"],
    [figures.mz_range ? figures.mz_range.map((mz) => mz.toFixed(0)).join("–") : "–", `m/z; weighted mean ${number(figures.mean_molecular_weight_da)}`],
  ];
  if (figures.blank_peaks > 0) tiles.push([number(figures.blank_peaks), "explained by blanks, and not counted"]);
  if (summary.joint) tiles.push([number(summary.joint.shared_peaks), `shared in a study of ${summary.joint.samples} samples`]);
  byId("figures").append(...tiles.map(([value, label]) => element("div", { className: "card" }, element("b", {}, value), element("span", {}, label))));
  byId("choice").hidden = !summary.chemistry.choice;
  byId("choice").textContent = summary.chemistry.choice;
  byId("warnings").hidden = summary.warnings.length === 0;
  byId("warnings").append(...summary.warnings.map((warning) => element("li", {}, warning)));
}

/** A line through a quantile of the values in each stretch of m/z. */
function trend(items, value, share, label) {
  const size = Math.max(Math.ceil(items.length / 60), 40);
  const points = [];
  for (let first = 0; first + size / 2 < items.length; first += size) {
    const own = items.slice(first, first + size);
    points.push({ x: mzOf(own[own.length >> 1]), y: Float32Array.from(own, value).sort()[Math.floor(share * own.length)] });
  }
  return { label, data: points, showLine: true, pointRadius: 0, borderWidth: share === 0.5 ? 2 : 1, borderColor: "#000", backgroundColor: "#000", borderDash: share === 0.5 ? [] : [4, 3] };
}

function showErrors() {
  const { min, max } = extent(peaks.assigned, peaks.errorPpm, 0.001);
  const reach = 1.1 * Math.max(-min, max);
  plotPeaks("trust", {
    id: "error-plot", title: "Mass error against m/z", xOf: mzOf, yOf: peaks.errorPpm,
    layers: [{ items: peaks.assigned, colour: COLOURS[4] }],
    datasets: [0.05, 0.5, 0.95].map((share) => trend(peaks.assigned, peaks.errorPpm, share)), legend: false,
    x: axis("m/z", wholeRange), y: axis("error (ppm)", { min: -reach, max: reach }), hint: "Lines: the median, and the 5th and 95th percentiles.",
  });
  const step = Math.max(Math.round((1000 * reach) / 35), 1);
  const counts = new Map();
  for (const i of peaks.assigned) {
    const bin = Math.round((1000 * peaks.errorPpm(i)) / step);
    counts.set(bin, (counts.get(bin) ?? 0) + 1);
  }
  plot("trust", {
    id: "error-histogram", title: "Distribution of mass errors", type: "bar",
    datasets: [{ label: "peaks", data: [...counts].sort((a, b) => a[0] - b[0]).map(([bin, y]) => ({ x: (bin * step) / 1000, y })), backgroundColor: COLOURS[0], barPercentage: 1, categoryPercentage: 1, maxBarThickness: 30 }],
    x: axis("error (ppm)", { min: -reach, max: reach, offset: false }), y: axis("assigned peaks"),
  });
  showErrorViolins(reach);
}

/** In bins of m/z, as in Palacio Lozano et al., Chem. Sci. 2019, 10, 6966. */
function showErrorViolins(reach) {
  const [steps, leastPeaks] = [80, 20];
  const width = [10, 25, 50, 100, 200].find((own) => (wholeRange.max - wholeRange.min) / own <= 14) ?? 500;
  const bins = new Map();
  for (const i of peaks.assigned) {
    const middle = (Math.floor(peaks.mz[i] / width) + 0.5) * width;
    (bins.get(middle) ?? bins.set(middle, []).get(middle)).push(peaks.errorPpm(i));
  }
  const errorAt = (step) => reach * ((2 * step) / steps - 1);
  const violins = [...bins].filter(([, errors]) => errors.length >= leastPeaks).map(([x, own]) => {
    const errors = Float32Array.from(own).sort();
    const quartile = (n) => errors[Math.floor((n * errors.length) / 4)];
    // Silverman's rule
    const bandwidth = Math.max(0.67 * (quartile(3) - quartile(1)) * errors.length ** -0.2, (1.5 * reach) / steps);
    const some = errors.filter((_, n) => n % Math.ceil(errors.length / 1500) === 0);
    const density = Array.from({ length: steps + 1 }, (_, step) => some.reduce((sum, error) => sum + Math.exp(-(((error - errorAt(step)) / bandwidth) ** 2) / 2), 0));
    return { x, y: quartile(2), density: density.map((value) => value / Math.max(...density)) };
  });
  if (violins.length === 0) return;
  const paint = (context, xScale, yScale) => {
    const [toX, toY] = [toPixels(xScale), toPixels(yScale)];
    context.fillStyle = COLOURS[4];
    for (const { x, density } of violins) {
      const side = (sign) => density.map((value, step) => [toX(x + sign * 0.45 * width * value), toY(errorAt(step))]);
      context.beginPath();
      for (const point of [...side(1), ...side(-1).reverse()]) context.lineTo(...point);
      context.fill();
    }
  };
  plot("trust", {
    id: "error-violins", title: "Mass error by range of m/z", paint, datasets: [{ label: "median", data: violins.map(({ x, y }) => ({ x, y })), backgroundColor: "#000" }],
    rows: () => [["m/z", "median (ppm)", "error (ppm)", "relative density"], ...violins.flatMap(({ x, y, density }) => density.map((value, step) => [x, y, errorAt(step), value]))],
    x: axis("m/z", { min: violins[0].x - width, max: violins.at(-1).x + width }), y: axis("error (ppm)", { min: -reach, max: reach }), hint: `Each violin is of ${width} m/z. Points: the medians.`,
  });
}

function showCalibration() {
  const chance = (weight) => (weight < 0.001 ? "under 0.1%" : weight > 0.999 ? "over 99.9%" : percent(weight, 1));
  const datasets = summary.interpretations.slice(0, 4).flatMap(({ polarity, weight, mz, error_ppm: errors }, n) => {
    const colour = COLOURS[[0, 5, 1, 2][n]];
    const label = `${n === 0 ? "chosen" : "rival"}: ${polarity} ions, ${chance(weight)}`;
    const line = { showLine: true, pointRadius: 2, borderWidth: n === 0 ? 2.5 : 1.5, borderDash: n === 0 ? [] : [5, 3], borderColor: colour, backgroundColor: colour };
    return mz.length > 0 ? [{ label, data: mz.map((x, i) => ({ x, y: errors[i] })), ...line }] : [];
  });
  if (datasets.length === 0) return;
  plot("trust", {
    id: "calibration", title: "Error before calibration, and its rivals", datasets, x: axis("m/z"), y: axis("error as measured (ppm)"),
    hint: `Each curve gives the peaks other formulas. An instrument's error is nearly straight. That none is right: ${chance(summary.none_of_these)}.`,
  });
}

function showResolvingPower() {
  const measured = peaks.all.filter((i) => peaks.resolvingPower(i));
  if (measured.length === 0) return;
  const millions = (i) => peaks.resolvingPower(i) / 1e6;
  const needed = [["C₃ and SH₄, 3.4 mDa", 3.371e-3], ["C₄ and ¹³CSH₃, 1.1 mDa", 1.099e-3]].map(([label, splitDa], n) => ({
    label, data: [wholeRange.min, wholeRange.max].map((x) => ({ x, y: x / splitDa / 1e6 })), showLine: true, pointRadius: 0, borderWidth: 1.5, borderDash: [6, 3],
    borderColor: COLOURS[1 + 4 * n], backgroundColor: COLOURS[1 + 4 * n] }));
  plotPeaks("trust", {
    id: "resolving-power", title: "Resolving power against m/z", xOf: mzOf, yOf: millions,
    layers: [{ items: measured, colour: COLOURS[4] }], datasets: [trend(measured, millions, 0.5, "median"), ...needed],
    x: axis("m/z", wholeRange), y: axis("m/z over FWHM (millions)", { min: 0, max: 1.1 * extent(measured, millions, 0.002).max }), hint: "Dashed: what it takes to tell these pairs apart.",
  });
}

function showExcerpt(segment) {
  const { low, high, heights: encoded } = data.excerpts[segment];
  const heights = decode(encoded, Float32Array);
  const points = Array.from(heights, (y, n) => ({ x: low + ((high - low) * n) / (heights.length - 1), y }));
  const picked = peaks.all.slice(firstFrom(low), firstFrom(high)).map((i) => ({ x: mzOf(i), y: peaks.intensity[i], i }));
  const options = data.excerpts.flatMap((own, n) => (own ? [element("option", { value: n, selected: n === segment }, `segment ${n + 1}`)] : []));
  const choice = element("select", { ariaLabel: "Segment", onchange: () => showExcerpt(Number(choice.value)) }, ...options);
  plot("trust", {
    id: "line-shape", title: `Line shape, ${summary.segments[segment].mode} mode`, paint: peakLabels(picked.map(({ i }) => i)), controls: options.length > 1 ? [choice] : [],
    datasets: [{ label: "profile", data: points, showLine: true, pointRadius: 0, pointHitRadius: 0, borderWidth: 1.3, borderColor: COLOURS[0], backgroundColor: COLOURS[0] },
               { label: "peaks", data: picked, backgroundColor: COLOURS[5] }],
    x: axis("m/z", { min: low, max: high }), y: axis("intensity (counts)", { grace: "8%" }), tooltip: ({ raw }) => (raw.i === undefined ? "" : peakName(raw.i)),
    hint: data.scan_run ? "The profile is of the richest scan. The points are the features of all scans, each at its own apex." : undefined,
  });
}

function showScans() {
  const scans = data.cells.flatMap((cell) => cell.scans).map(([signal, shift, status], n) => ({ x: n + 1, signal, shift, status }));
  if (scans.length === 0) return;
  const colours = { used: COLOURS[0], "not aligned": COLOURS[1], empty: COLOURS[2], burst: COLOURS[5] };
  const byStatus = (value) =>
    Object.entries(colours)
      .map(([label, colour]) => ({ label, data: scans.filter((scan) => scan.status === label).map((scan) => ({ x: scan.x, y: scan[value] })), backgroundColor: colour }))
      .filter((dataset) => dataset.data.length > 0);
  const hint = "Scans are numbered through all segments. Empty scans and bursts are left out.";
  plot("trust", { id: "scan-signal", title: "Ion signal by scan", datasets: byStatus("signal"), x: axis("scan"), y: axis("signal, relative to the median", { min: 0 }), hint });
  plot("trust", { id: "scan-shift", title: "Frequency shift by scan", datasets: byStatus("shift").filter(({ label }) => label === "used"), legend: false, x: axis("scan"), y: axis("shift (Hz)") });
}

function showDrift() {
  const datasets = data.cells.flatMap(({ drift }, n) => {
    const colour = COLOURS[n % COLOURS.length];
    const points = drift.map((y, knot) => ({ x: (summary.segments[n].duration_s * knot) / (drift.length - 1), y }));
    return drift.length > 0 ? [{ label: `segment ${n + 1}`, data: points, showLine: true, pointRadius: 0, borderWidth: 1.5, borderColor: colour, backgroundColor: colour }] : [];
  });
  if (datasets.length === 0) return;
  plot("trust", { id: "drift", title: "Drift that was removed", datasets, legend: datasets.length <= 8, x: axis("time (s)"), y: axis("phase (turns)") });
}

function showSegments() {
  const flagged = (text) => element("span", { className: "flagged" }, text);
  const phasing = ({ phasing: own }) => (!own ? "–" : own.source === "own" ? number(own.coherence, 3) : flagged(own.source === "none" ? "magnitude mode" : "neighbour's"));
  const columns = [
    ["segment", (s) => String(summary.segments.indexOf(s) + 1)],
    ["file", (s) => s.files[0].split("/").filter(Boolean).pop() + (s.files.length > 1 ? ` and ${s.files.length - 1} more` : ""), true],
    ["kept m/z", (s) => (s.role === "superseded" ? "none" : s.kept_mz.map((mz) => mz.toFixed(2)).join(" – "))],
    ["role", (s) => (s.role === "window" ? "–" : flagged(s.role))],
    ["peaks", (s) => number(s.peaks)],
    ["phase coherence", phasing],
    ["phase scatter (°)", (s) => number(s.phasing?.scatter_degrees, 1)],
    ["calibrants", (s) => (s.calibration.calibrants > 0 ? number(s.calibration.calibrants) : flagged("none"))],
    ["error before (ppm)", (s) => number(s.calibration.calibrants > 0 || s.calibration.error_before_ppm ? s.calibration.error_before_ppm : null, 2)],
    ["RMS after (ppm)", (s) => number(s.calibration.rms_after_ppm, 3)],
    ["gain", (s) => number(s.gain, 2)],
    ].filter(([, content]) => summary.segments.some((s) => content(s) !== "–"));
  byId("trust").append(element("div", { id: "segments", className: "card scroll wide" }, table(columns, summary.segments)));
}

showHeader();
if (peaks.assigned.length > 0) showErrors();
showCalibration();
showResolvingPower();
{
  const shown = data.excerpts.flatMap((own, n) => (own ? [n] : []));
  if (shown.length > 0) showExcerpt(shown[shown.length >> 1]);
}
showScans();
showDrift();
showSegments();
