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
function plot(parent, { id, title, x, y, type = "scatter", labels, datasets = [], paint, wide, controls = [], hint, legend, tooltip }) {
  const canvas = element("canvas", { role: "img", ariaLabel: title });
  const save = [element("button", { className: "save", onclick: () => savePng(chart, title) }, "Save PNG"),
                element("button", { className: "save-svg", onclick: () => saveSvg(chart, title) }, "SVG")];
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
    },
  };
  const showsLegend = legend ?? datasets.length > 1;
  const plugins = { legend: { display: showsLegend, ...(paint ? { onClick: null } : {}) }, tooltip: tooltip ? { callbacks: { label: tooltip } } : {} };
  const chart = new Chart(canvas, { type, data: { labels, datasets }, options: { scales: { x, y }, plugins, ...(paint && !tooltip ? { events: [] } : {}) }, plugins: [painter] });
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
    for (const { items, colour, size = count > 30000 ? 1.3 : count > 3000 ? 2.2 : 4 } of layers) {
      const filled = new Uint8Array(width * (Math.ceil(yScale.bottom) + 1));
      context.fillStyle = colour;
      for (const item of items) {
        const [left, top] = [toX(x(item)), toY(y(item))];
        const pixel = (top | 0) * width + (left | 0);
        if (!(left >= 0 && left < width) || filled[pixel] !== 0) continue;
        filled[pixel] = 1;
        context.fillRect(left - size / 2, top - size / 2, size, size);
      }
    }
  };
}

/** Splits items into layers by the logarithm of a positive weight, the heaviest last and darkest, with their legend. */
function shaded(items, weight, name, size) {
  const shades = [1, 3, 5, 7, 9].map((n) => VIRIDIS[n]);
  let [least, most] = [Infinity, 0];
  for (const item of items) [least, most] = [Math.min(least, weight(item) || Infinity), Math.max(most, weight(item))];
  const factor = Math.max(most / least, 1.0001) ** (1 / shades.length) || 2;
  const layers = shades.map((colour) => ({ items: [], colour, size }));
  for (const item of items) {
    const steps = Math.floor(Math.log(most / weight(item)) / Math.log(factor));
    layers[Math.max(shades.length - 1 - (Number.isNaN(steps) ? 0 : steps), 0)].items.push(item);
  }
  const bound = (n) => Number((100 / factor ** (shades.length - 1 - n)).toPrecision(2));
  return { layers, keys: shades.map((colour, n) => key(`${n === 0 ? name + " " : ""}≤ ${bound(n)}%`, colour)) };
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
