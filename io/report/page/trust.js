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
  plotPeaks("trust", {
    id: "resolving-power", title: "Resolving power against m/z", xOf: mzOf, yOf: millions,
    layers: [{ items: measured, colour: COLOURS[4] }], datasets: [trend(measured, millions, 0.5)], legend: false,
    x: axis("m/z", wholeRange), y: axis("m/z over FWHM (millions)", { min: 0, max: 1.1 * extent(measured, millions, 0.002).max }), hint: "Line: the median.",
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
    id: "line-shape", title: `Line shape, ${summary.segments[segment].mode} mode`, controls: options.length > 1 ? [choice] : [],
    datasets: [{ label: "profile", data: points, showLine: true, pointRadius: 0, pointHitRadius: 0, borderWidth: 1.3, borderColor: COLOURS[0], backgroundColor: COLOURS[0] },
               { label: "peaks", data: picked, backgroundColor: COLOURS[5] }],
    x: axis("m/z", { min: low, max: high }), y: axis("intensity (counts)"), tooltip: ({ raw }) => (raw.i === undefined ? "" : peakName(raw.i)),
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
