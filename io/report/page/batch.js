"use strict";

const ROWS_PER_PAGE = 100;
const DAY_MS = 864e5;
// `least` is the smallest spread that is believed, so that samples which are all but equal have no outliers.
const MEASURES = [
  { key: "mean_resolving_power", title: "resolving power", decimals: 0, scale: Math.log, least: 0.05 },
  { key: "calibration_error_ppm", title: "calibration error (ppm)", decimals: 2, least: 0.2 },
  { key: "noise_level", title: "noise", scale: Math.log, least: 0.1 },
  { key: "percent_assigned", title: "assigned (%)", decimals: 1, least: 2 },
];
const isKnown = (value) => value !== null && value !== undefined;
const middle = (values) => Float64Array.from(values).sort()[values.length >> 1];
const shown = ({ key, decimals }, sample) => (isKnown(decimals) || !isKnown(sample[key]) ? number(sample[key], decimals) : sample[key].toPrecision(3));
const message = ({ error, warnings }) => error || (warnings?.length ? warnings[0] + (warnings.length > 1 ? ` (and ${warnings.length - 1} more)` : "") : "");
const reportOf = ({ name }) => `./${encodeURIComponent(name)}/report.html`;

/** By Iglewicz and Hoaglin's modified z-score. */
function markOutliers({ key, scale = (value) => value, least }) {
  const [LEAST_SAMPLES, SIGMA_PER_MAD, LIMIT] = [5, 1.4826, 3.5];
  const known = data.filter((sample) => isKnown(sample[key]) && Number.isFinite(scale(sample[key])));
  if (known.length < LEAST_SAMPLES) return;
  const centre = middle(known.map((sample) => scale(sample[key])));
  const distance = (sample) => Math.abs(scale(sample[key]) - centre);
  const spread = Math.max(SIGMA_PER_MAD * middle(known.map(distance)), least);
  for (const sample of known) if (distance(sample) > LIMIT * spread) sample.outlying.push(key);
}

data.forEach((sample, n) => Object.assign(sample, {
  place: n + 1, outlying: [], message: message(sample), time: sample.acquired ? Date.parse(sample.acquired + "Z") : null,
  text: [sample.name, sample.acquired, sample.polarity, sample.error, ...(sample.warnings ?? [])].join(" ").toLowerCase(),
}));
MEASURES.forEach(markOutliers);

const CHOICES = {
  "all samples": () => true,
  outliers: (sample) => sample.outlying.length > 0,
  "with warnings": (sample) => sample.warnings?.length > 0,
  ...Object.fromEntries(["done", "failed", "pending"].map((status) => [status, (sample) => sample.status === status])),
};
const marked = (isMarked, text, title = "") => (isMarked ? element("span", { className: "flagged", title }, text) : text);
// As for table(), with the key to sort by.
const COLUMNS = [
  ["sample", (sample) => (sample.has_report ? element("a", { href: reportOf(sample) }, sample.name) : sample.name), true, "name"],
  ["status", ({ status }) => marked(status !== "done", status), true, "status"],
  ["acquired", ({ acquired }) => acquired?.slice(0, 16).replace("T", " ") ?? "–", false, "time"],
  ["peaks", (sample) => number(sample.peaks), false, "peaks"],
  ["estimated wrong", (sample) => percent(sample.estimated_wrong_share, 2), false, "estimated_wrong_share"],
  ["RMS error (ppm)", (sample) => number(sample.rms_error_ppm, 3), false, "rms_error_ppm"],
  ...MEASURES.map((own) => [own.title, (sample) => marked(sample.outlying.includes(own.key), shown(own, sample), "outlier"), false, own.key]),
  ["error or warnings", (sample) => sample.message, true, "message"],
];
const view = { rows: data, key: "place", direction: 1, page: 0 };

function showTable() {
  const pages = Math.max(Math.ceil(view.rows.length / ROWS_PER_PAGE), 1);
  view.page = Math.min(Math.max(view.page, 0), pages - 1);
  const node = table(COLUMNS, view.rows.slice(view.page * ROWS_PER_PAGE, (view.page + 1) * ROWS_PER_PAGE));
  node.querySelectorAll("th").forEach((heading, n) => {
    const key = COLUMNS[n][3];
    if (key === view.key) heading.ariaSort = view.direction > 0 ? "ascending" : "descending";
    heading.replaceChildren(element("button", { onclick: () => sortRows(key, key === view.key ? -view.direction : 1) }, heading.textContent));
  });
  byId("samples").replaceChildren(node);
  byId("page").textContent = `page ${view.page + 1} of ${pages}`;
  byId("pages").hidden = pages === 1;
}

function sortRows(key, direction) {
  const texts = new Intl.Collator("en", { numeric: true });
  const order = (a, b) => (typeof a === "string" ? texts.compare(a, b) : a - b);
  Object.assign(view, { key, direction, page: 0 });
  view.rows.sort((a, b) => isKnown(b[key]) - isKnown(a[key]) || (isKnown(a[key]) && direction * order(a[key], b[key])) || a.place - b.place);
  showTable();
}

function dateAxis(range) {
  const length = range.max - range.min < 3 * DAY_MS ? 16 : 10;
  const callback = (time) => new Date(time).toISOString().slice(0, length).replace("T", " ");
  return axis("date of acquisition", { ...range, ticks: { callback, includeBounds: false, maxRotation: 0, maxTicksLimit: 5 } });
}

function showTrend(measure) {
  const hasDates = data.some(({ time }) => isKnown(time));
  const x = (sample) => (hasDates ? sample.time : sample.place);
  const y = (sample) => sample[measure.key];
  const known = view.rows.filter((sample) => isKnown(y(sample)));
  const items = known.filter((sample) => isKnown(x(sample)));
  const isOutlier = (sample) => sample.outlying.includes(measure.key);
  const size = items.length > 1000 ? 2.5 : 6;
  const layers = [{ items: items.filter((own) => !isOutlier(own)), colour: COLOURS[0], size }, { items: items.filter(isOutlier), colour: COLOURS[5], size: size + 3 }];
  const chart = plot("trends", {
    id: measure.key, title: measure.title[0].toUpperCase() + measure.title.slice(1), paint: cloud(layers, x, y),
    datasets: [key("sample", COLOURS[0]), key("outlier", COLOURS[5])], legend: layers[1].items.length > 0,
    x: hasDates && items.length > 0 ? dateAxis(extent(items, x)) : axis("sample", extent(items, x)), y: axis(measure.title, extent(items, y)),
    hint: known.length > items.length ? `Not shown: ${number(known.length - items.length)} without a date.` : "",
  });
  const nearest = (left, top) => {
    const [toX, toY] = [toPixels(chart.scales.x), toPixels(chart.scales.y)];
    let [best, least] = [undefined, 8];
    for (const own of items) {
      const distance = Math.hypot(toX(x(own)) - left, toY(y(own)) - top);
      if (distance < least) [best, least] = [own, distance];
    }
    return best;
  };
  onHover(chart, (left, top) => {
    const own = nearest(left, top);
    return own ? `${own.name}\n${shown(measure, own)}` : "";
  });
  chart.canvas.onclick = ({ offsetX, offsetY }) => {
    const own = nearest(offsetX, offsetY);
    if (own?.has_report) location.href = reportOf(own);
  };
}

function filterRows() {
  const words = byId("filter").value.toLowerCase().split(/\s+/);
  view.rows = data.filter((sample) => CHOICES[byId("show").value](sample) && words.every((word) => sample.text.includes(word)));
  byId("shown").textContent = `${number(view.rows.length)} of ${number(data.length)} samples`;
  sortRows(view.key, view.direction);
  if (data.filter(CHOICES.done).length > 1) MEASURES.forEach(showTrend);
}

const count = (choice) => number(data.filter(CHOICES[choice]).length);
document.title = "Batch – icrx";
byId("subtitle").textContent = `${count("done")} done, ${count("failed")} failed, ${count("pending")} pending. samples.csv has this table.`;
byId("show").append(...Object.keys(CHOICES).map((name) => element("option", { value: name }, `${name} (${count(name)})`)));
byId("filter").oninput = byId("show").onchange = filterRows;
for (const [id, step] of [["previous", -1], ["next", 1]]) {
  byId(id).onclick = () => {
    view.page += step;
    showTable();
  };
}
filterRows();
