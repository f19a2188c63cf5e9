// Chart.js draws the axes, legends, bars and lines. It cannot cope with 300,000 points, so clouds of points
// and the spectrum are painted onto its canvas by a plug-in.
"use strict";

// Okabe and Ito's colours, and viridis: both can be told apart with any colour vision.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000", "#f0e442"];
const GREY = "#9aa3ad";
const VIRIDIS = ["#fde725", "#b5de2b", "#6ece58", "#35b779", "#1f9e89", "#26828e", "#31688e", "#3e4989", "#482878", "#440154"];

Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;
Chart.defaults.color = "#1c2430";
Chart.defaults.font.family = "system-ui, sans-serif";
Chart.defaults.plugins.legend.labels.boxWidth = 12;

function tickText(value, _index, ticks) {
  const step = ticks.length > 1 ? Math.abs(ticks[1].value - ticks[0].value) : 1;
  if (value !== 0 && (Math.abs(value) >= 1e7 || Math.abs(value) < 1e-5)) return value.toExponential(1);
  return value.toFixed(Math.min(Math.max(Math.ceil(-Math.log10(step) - 1e-6), 0), 8));
}

function axis(title, options = {}) {
  const ticks = options.type === "category" ? { autoSkip: options.autoSkip ?? false } : { callback: tickText, includeBounds: false, maxRotation: 0, autoSkipPadding: 16 };
  return { type: "linear", title: { display: true, text: title }, grid: { color: "#eef0f3" }, ticks, ...options };
}

const download = (href, title, extension) => element("a", { href, download: title.replace(/\W+/g, "-").toLowerCase() + extension }).click();

/** An apostrophe keeps a spreadsheet from running a text. */
function saveCsv(rows, title) {
  const cell = (value) => (typeof value === "string" ? `"${value.replace(/^[=+@\t\r-]/, "'$&").replaceAll('"', '""')}"` : (value ?? ""));
  download(URL.createObjectURL(new Blob(rows.map((row) => row.map(cell).join(",") + "\n"), { type: "text/csv" })), title, ".csv");
}

function rowsOfDatasets({ data: { labels, datasets }, options: { scales } }) {
  const rowsOf = ({ label = "", data: points }) => points.map((point, n) => [point?.name ?? label, ...(typeof point === "object" && point ? [point.x, point.y] : [[labels[n]].flat().join("-"), point])]);
  return [["series", scales.x.title.text, scales.y.title.text], ...datasets.flatMap(rowsOf)];
}

/** From light at 0 to dark at 1. */
function shade(share) {
  const place = Math.min(Math.max(share || 0, 0), 1) * (VIRIDIS.length - 1);
  const first = Math.min(Math.floor(place), VIRIDIS.length - 2);
  const channel = (n, at) => parseInt(VIRIDIS[n].slice(at, at + 2), 16);
  return `rgb(${[1, 3, 5].map((at) => Math.round(channel(first, at) + (place - first) * (channel(first + 1, at) - channel(first, at))))})`;
}

/** A bar is {name, colourAt(share), ticks: [share, text][]}. */
function paintColourBar(context, area, { name, colourAt, ticks }) {
  const [left, steps] = [area.right + 12, 64];
  for (let n = 0; n < steps; n++) {
    context.fillStyle = colourAt((n + 0.5) / steps);
    context.fillRect(left, area.bottom - ((n + 1) * area.height) / steps, 12, area.height / steps + 0.4);
  }
  context.save();
  Object.assign(context, { font: "12px system-ui, sans-serif", fillStyle: Chart.defaults.color, textAlign: "left", textBaseline: "middle" });
  for (const [share, text] of ticks) context.fillText(text, left + 16, area.bottom - share * area.height);
  context.translate(left + 66, area.top + area.height / 2);
  context.rotate(-Math.PI / 2);
  context.textAlign = "center";
  context.fillText(name, 0, 0);
  context.restore();
}

/** Writes each {x, y, text} beside its point, in order, unless it would touch a point, its stem or another text. */
function paintNames(context, points, { left, right }, { top, bottom }, haveStems) {
  const taken = points.map(({ x, y }) => [x - 5, y - 5, 10, haveStems ? bottom : 10]);
  Object.assign(context, { font: "11px system-ui, sans-serif", fillStyle: Chart.defaults.color, textAlign: "left", textBaseline: "top" });
  for (const { x, y, text } of points.slice(0, 60)) {
    const width = context.measureText(text).width;
    const isFree = ([a, b]) => a > left && a + width < right && b > top && b + 12 < bottom && !taken.some(([c, d, w, h]) => a < c + w && c < a + width && b < d + h && d < b + 12);
    const place = [[x - width / 2, y - 20], [x + 9, y - 6], [x - 9 - width, y - 6], [x - width / 2, y + 8]].slice(0, haveStems ? 1 : 4).find(isFree);
    if (!place) continue;
    taken.push([place[0] - 2, place[1], width + 4, 12]);
    context.fillText(text, ...place);
  }
}

function savePng(chart, title) {
  chart.options.devicePixelRatio = 4;
  chart.resize();
  const picture = chart.toBase64Image();
  chart.options.devicePixelRatio = window.devicePixelRatio;
  chart.resize();
  download(picture, title, ".png");
}

function saveSvg(chart, title) {
  // Chart.js keeps the paths of lines as Path2D objects, which cannot be read back, unless a line has segment options.
  for (const dataset of chart.data.datasets) dataset.segment ??= {};
  chart.update();
  const text = recordSvg(chart.ctx, chart.width, chart.height, () => chart.draw());
  download(URL.createObjectURL(new Blob([text], { type: "image/svg+xml" })), title, ".svg");
}

/** Adds a figure, or replaces the one with this id. paint(context, xScale, yScale) is clipped to the plot. */
function plot(parent, { id, title, x, y, type = "scatter", labels, datasets = [], paint, wide, controls = [], hint, legend, tooltip, bar, rows = rowsOfDatasets }) {
  const canvas = element("canvas", { role: "img", ariaLabel: title });
  const save = [element("button", { className: "save", onclick: () => savePng(chart, title) }, "Save PNG"),
                element("button", { className: "save-svg", onclick: () => saveSvg(chart, title) }, "SVG"),
                element("button", { className: "save-data", onclick: () => saveCsv(rows(chart), title) }, "Data")];
  const figure = element("figure", { id, className: wide ? "wide" : "" }, element("figcaption", {}, element("span", {}, title), ...controls, ...save),
    element("div", { className: "canvas" }, canvas), ...(hint ? [element("p", { className: "hint" }, hint)] : []));
  const old = byId(id);
  if (old) Chart.getChart(old.querySelector("canvas")).destroy();
  old ? old.replaceWith(figure) : byId(parent).append(figure);

  const painter = {
    id: "painter",
    beforeDraw({ ctx, width, height }) {
      ctx.fillStyle = "#fff";
      ctx.fillRect(0, 0, width, height);
    },
    beforeDatasetsDraw({ ctx, chartArea: area, scales }) {
      ctx.save();
      ctx.beginPath();
      ctx.rect(area.left, area.top, area.width, area.height);
      ctx.clip();
      paint?.(ctx, scales.x, scales.y);
      ctx.restore();
      if (bar) paintColourBar(ctx, area, bar);
    },
  };
  const showsLegend = legend ?? datasets.length > 1;
  const plugins = { legend: { display: showsLegend, ...(paint ? { onClick: null } : {}) }, tooltip: tooltip ? { callbacks: { label: tooltip } } : {} };
  const chart = new Chart(canvas, { type, data: { labels, datasets }, options: { scales: { x, y }, plugins, layout: { padding: bar ? { right: 88, top: 8 } : 0 }, ...(paint && !tooltip ? { events: [] } : {}) }, plugins: [painter] });
  return chart;
}

/** An entry of the legend for something that is painted. */
const key = (label, colour) => ({ label, data: [], backgroundColor: colour, borderColor: colour });

function toPixels(scale) {
  const first = scale.getPixelForValue(scale.min);
  const perUnit = (scale.getPixelForValue(scale.max) - first) / (scale.max - scale.min);
  return (value) => first + (value - scale.min) * perUnit;
}

/** The values between two quantiles, with a margin. */
function extent(items, value, outliers = 0) {
  const stride = outliers > 0 ? Math.ceil(items.length / 20000) : 1;
  const values = new Float64Array(Math.ceil(items.length / stride)).map((_, n) => value(items[n * stride]));
  if (values.length === 0) return { min: 0, max: 1 };
  let [min, max] = [Infinity, -Infinity];
  if (outliers > 0) {
    values.sort();
    const cut = Math.floor(outliers * values.length);
    [min, max] = [values[cut], values[values.length - 1 - cut]];
  } else {
    for (const own of values) [min, max] = [Math.min(min, own), Math.max(max, own)];
  }
  const margin = 0.04 * (max - min) || 0.5;
  return { min: min - margin, max: max + margin };
}

/** Paints layers of {items, colour} in order. A pixel that a layer has filled is not painted again. */
function cloud(layers, x, y) {
  const count = layers.reduce((sum, layer) => sum + layer.items.length, 0);
  return (context, xScale, yScale) => {
    const [toX, toY] = [toPixels(xScale), toPixels(yScale)];
    const width = Math.ceil(xScale.right) + 1;
    const filled = new Uint8Array(width * (Math.ceil(yScale.bottom) + 1));
    for (const [n, { items, colour, size = count > 30000 ? 1.3 : count > 3000 ? 2.2 : 4 }] of layers.entries()) {
      context.fillStyle = colour;
      for (const item of items) {
        const [left, top] = [toX(x(item)), toY(y(item))];
        const pixel = (top | 0) * width + (left | 0);
        if (!(left >= 0 && left < width) || !(filled[pixel] <= n)) continue;
        filled[pixel] = n + 1;
        context.fillRect(left - size / 2, top - size / 2, size, size);
      }
    }
  };
}

/** Splits items into layers by the logarithm of a weight over `tallest`, the heaviest last and darkest, with their colour bar. */
function shaded(items, weight, tallest = 0) {
  const [steps, mostDecades] = [48, 4];
  let [least, most] = [Infinity, tallest];
  for (const item of items) [least, most] = [Math.min(least, weight(item) || Infinity), Math.max(most, weight(item))];
  const decades = tallest > 0 ? 3 : Math.min(Math.max(Math.log10(most / least) || 0, 1), mostDecades);
  const layers = Array.from({ length: steps }, (_, n) => ({ items: [], colour: shade((n + 0.5) / steps) }));
  for (const item of items) layers[Math.min(Math.max(Math.floor(steps * (1 + Math.log10(weight(item) / most) / decades)) || 0, 0), steps - 1)].items.push(item);
  const ticks = Array.from({ length: Math.floor(decades) + 1 }, (_, n) => [1 - n / decades, String(100 / 10 ** n)]);
  return { layers, bar: { name: "intensity (% of the tallest)", colourAt: shade, ticks } };
}

/** Cells are {x, y, weight}. Plots with the same `reference` cells share their axes and colours. */
function plotDbe(parent, cells, options, reference) {
  const all = reference ?? cells;
  const { layers, bar } = shaded(cells, (cell) => cell.weight, reference?.reduce((most, cell) => Math.max(most, cell.weight), 0));
  const paint = (context, xScale, yScale) => {
    const [toX, toY] = [toPixels(xScale), toPixels(yScale)];
    const [width, height] = [0.9 * (toX(1) - toX(0)), 0.9 * (toY(0) - toY(1))];
    for (const { items, colour } of layers) {
      context.fillStyle = colour;
      for (const { x, y } of items) context.fillRect(toX(x) - width / 2, toY(y) - height / 2, width, height);
    }
  };
  const carbons = extent(all, (cell) => cell.x);
  plot(parent, {
    paint, bar, rows: () => [["carbon number", "DBE", "intensity"], ...cells.map(({ x, y, weight }) => [x, y, weight])],
    x: axis("carbon number", { min: carbons.min - 2, max: carbons.max + 2 }), y: axis("DBE", { min: -1, max: extent(all, (cell) => cell.y).max + 2 }), ...options,
  });
}

/** Shows describe(x, y in pixels) beside the pointer, unless that is empty. */
function onHover(chart, describe) {
  const tooltip = byId("tooltip");
  chart.canvas.onmouseleave = () => (tooltip.hidden = true);
  chart.canvas.onmousemove = (event) => {
    tooltip.textContent = describe(event.offsetX, event.offsetY);
    tooltip.hidden = !tooltip.textContent;
    tooltip.style.left = Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 8) + "px";
    tooltip.style.top = event.clientY + 14 + "px";
  };
}
