// The views of a run that was processed scan by scan: chromatograms, or the maps of an image.
"use strict";

function showScanRun({ has_times: hasTimes, scans: records, square }) {
  const scans = records.map(([time, total, shift, spot]) => ({ time, total, shift, spot }));
  const [starts, places, heights] = [column("trace-starts", Uint32Array), column("trace-scans", Uint32Array), column("trace-heights", Float32Array)];
  const squares = column("trace-squares", Uint32Array);
  const pixels = scans.flatMap(({ spot }, scan) => (spot ? [{ x: spot[0], y: spot[1], scan }] : []));
  const timeAxis = () => axis(hasTimes ? "time (min)" : "scan", { min: scans[0].time, max: scans.at(-1).time });
  const line = (label, values, colour) => ({
    label, data: scans.map(({ time }, n) => ({ x: time, y: values[n] })), showLine: true, pointRadius: 0, borderWidth: 1.5, borderColor: colour, backgroundColor: colour,
  });

  /** The summed traces of some peaks, with a value for every scan. */
  function summed(items) {
    const values = new Float64Array(scans.length);
    for (const i of items) {
      for (let point = starts[i]; point < starts[i + 1]; point++) values[places[point]] += heights[point];
    }
    return values.map((_, scan) => values[squares[scan]]);
  }

  /** Pixels are square, and row 1 is at the top, as on the instrument. */
  function showMap(id, title, values) {
    const most = values.reduce((a, b) => Math.max(a, b), 0);
    const colourAt = (share) => shade(1 - share);
    const bounds = (name) => pixels.reduce(({ min, max }, pixel) => ({ min: Math.min(min, pixel[name] - 0.5), max: Math.max(max, pixel[name] + 0.5) }), { min: Infinity, max: -Infinity });
    const paint = (context, xScale, yScale) => {
      const [toX, toY] = [toPixels(xScale), toPixels(yScale)];
      for (const { x, y, scan } of pixels) {
        context.fillStyle = colourAt(values[scan] / most || 0);
        context.fillRect(toX(x - 0.5), toY(y - 0.5), toX(x + 0.5) - toX(x - 0.5) + 0.5, toY(y + 0.5) - toY(y - 0.5) + 0.5);
      }
    };
    const bar = { name: "intensity", colourAt, ticks: [0, 0.5, 1].map((share) => [share, share > 0 ? (share * most).toPrecision(2) : "0"]) };
    const rows = () => [["x", "y", "intensity"], ...pixels.map(({ x, y, scan }) => [x, y, values[scan]])];
    const chart = plot("scan-views", { id, title, bar, rows, paint, x: axis("x (pixels)", bounds("x")), y: axis("y (pixels)", { ...bounds("y"), reverse: true }) });
    const perPixel = Math.max(...[chart.scales.x, chart.scales.y].map((scale) => (scale.max - scale.min) / (scale.isHorizontal() ? scale.width : scale.height)));
    for (const [name, length] of [["x", chart.scales.x.width], ["y", chart.scales.y.height]]) {
      const middle = (chart.scales[name].min + chart.scales[name].max) / 2;
      Object.assign(chart.options.scales[name], { min: middle - (perPixel * length) / 2, max: middle + (perPixel * length) / 2 });
    }
    chart.update();
  }

  function show(id, title, values) {
    if (pixels.length > 0) showMap(id, title, values);
    else plot("scan-views", { id, title, datasets: [line(title, values, COLOURS[0])], x: timeAxis(), y: axis("intensity", { min: 0 }) });
  }

  function follow(items, name) {
    const values = summed(items);
    const hasTrace = values.some((value) => value > 0);
    byId("trace-status").textContent = items.length === 0 ? "not found" : `${items.length} feature${items.length > 1 ? "s" : ""}${hasTrace ? "" : "; too faint for this page, see traces.csv"}${square > 1 ? `; the tallest of each ${square} by ${square} pixels` : ""}`;
    if (items.length > 0) show("trace", `${pixels.length > 0 ? "Map" : "Trace"} of ${name}`, values);
  }

  /** A number stands for the nearest ion within half of its last digit, or within 5 ppm. */
  function followQuery() {
    const query = byId("trace-search").value.trim();
    if (!/^\d+(\.\d*)?$/.test(query)) return query && follow(peaks.monoisotopic.filter((i) => peaks.formula(i) === query), query);
    const mz = Number(query);
    const reach = Math.max(0.5 * 10 ** -(query.split(".")[1]?.length ?? 0), 5e-6 * mz);
    const near = peaks.all.slice(firstFrom(mz - reach), firstFrom(mz + reach));
    const nearest = near.reduce((a, b) => (Math.abs(mzOf(b) - mz) < Math.abs(mzOf(a) - mz) ? b : a), near[0]);
    follow(near.filter((i) => mzOf(i) === mzOf(nearest)), near.length > 0 ? `m/z ${mzOf(nearest).toFixed(5)}, ${peakName(nearest)}` : "");
  }

  function showClasses() {
    const members = new Map();
    for (const i of peaks.assigned) (members.get(peaks.kind(i).class) ?? members.set(peaks.kind(i).class, []).get(peaks.kind(i).class)).push(i);
    const traces = [...members].map(([name, items]) => ({ name, values: summed(items) }));
    const total = ({ values }) => values.reduce((a, b) => a + b, 0);
    const datasets = traces.sort((a, b) => total(b) - total(a)).slice(0, COLOURS.length - 1).map(({ name, values }, n) => line(name, values, COLOURS[n]));
    if (datasets.length > 0) plot("scan-views", { id: "class-traces", title: "The largest classes against time", datasets, legend: true, x: timeAxis(), y: axis("intensity", { min: 0 }) });
  }

  Object.assign(byId("scans-title"), { hidden: false, textContent: pixels.length > 0 ? "Where is it?" : "When does it elute?" });
  byId("scans-controls").hidden = false;
  byId("trace-search").oninput = followQuery;
  show("total-ions", pixels.length > 0 ? "Total ion image" : "Total ion chromatogram", scans.map(({ total }) => total));
  const candidates = peaks.monoisotopic.length > 0 ? peaks.monoisotopic : peaks.all;
  const tallest = candidates.reduce((a, b) => (peaks.intensity[b] > peaks.intensity[a] ? b : a), candidates[0]);
  if (tallest !== undefined) follow(candidates.filter((i) => mzOf(i) === mzOf(tallest)), `m/z ${mzOf(tallest).toFixed(5)}, ${peakName(tallest)}`);
  if (pixels.length === 0) showClasses();
  const shifts = scans.filter(({ shift }) => shift !== null).map(({ time, shift }) => ({ x: time, y: shift }));
  plot("scan-views", { id: "run-shift", title: "Shift that was removed from each scan", datasets: [{ label: "shift", data: shifts, pointRadius: 2, backgroundColor: COLOURS[0] }], x: timeAxis(), y: axis("at m/z 400 (ppm)") });
}

if (data.scan_run) showScanRun(data.scan_run);
