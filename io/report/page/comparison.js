"use strict";

const samples = data.samples;
const groups = [...new Set(samples.map(({ group }) => group))];
const hasGroups = groups.some(Boolean);
const colourOf = (n) => COLOURS[(hasGroups ? groups.indexOf(samples[n].group) : n) % COLOURS.length];
const spread = (values) => Math.max(...values) - Math.min(...values);
const topClasses = (rank) => Object.entries(data.class_percent).sort((a, b) => rank(b[1]) - rank(a[1])).slice(0, 15);

function showComponents() {
  const points = samples.map(({ name, group, scores: [x, y] }) => ({ name, group, x, y }));
  const reach = 1.3 * Math.max(...points.flatMap(({ x, y }) => [Math.abs(x), Math.abs(y)])) || 1;
  const component = (n) => axis(`PC${n + 1} (${percent(data.explained_share[n], 1)} of the variance)`, { min: -reach, max: reach });
  const paint = (context, xScale, yScale) =>
    paintNames(context, points.map(({ name, x, y }) => ({ text: name, x: xScale.getPixelForValue(x), y: yScale.getPixelForValue(y) })), xScale, yScale);
  plot("views", {
    id: "pca", title: "Principal components", paint, x: component(0), y: component(1), tooltip: ({ raw }) => raw.name,
    datasets: (hasGroups ? groups : [""]).map((label, g) => ({
      label: label || "no group", data: points.filter(({ group }) => group === label), pointRadius: 6,
      pointStyle: ["circle", "triangle", "rect"][Math.floor(g / COLOURS.length) % 3],
      backgroundColor: hasGroups ? COLOURS[g % COLOURS.length] : points.map((_, n) => colourOf(n)),
    })),
    legend: hasGroups, hint: `Of the square roots of the intensities, normalised by ${data.normalisation}.`,
  });
}

function showClassBars(id, title, unit, classes, value, hint) {
  plot("views", {
    id, title, hint, type: "bar", wide: id === "classes", labels: classes.map(([name]) => name), legend: samples.length <= 12,
    datasets: samples.map(({ name }, n) => ({ label: name, data: classes.map(([, percents]) => value(percents, n)), backgroundColor: colourOf(n), maxBarThickness: 40 })),
    x: axis("class", { type: "category" }), y: axis(unit),
  });
}

/** Two samples on the same axes and colours. */
function showSideBySide() {
  const choice = (label, names, first) => element("label", {}, label, " ",
    element("select", { id: `side-${label.toLowerCase()}`, onchange: () => show() }, ...names.map((name, n) => element("option", { value: n, selected: n === first }, name))));
  const names = data.dbe_maps[0].cells.map((_, n) => samples[n].name);
  byId("side-controls").append(choice("Class", data.dbe_maps.map((own) => own.name), 0), choice("Left", names, 0), choice("Right", names, 1));
  const show = () => {
    const { name, cells } = data.dbe_maps[byId("side-class").value];
    const sides = ["left", "right"].map((side) => ({ side, n: byId(`side-${side}`).value }));
    const cellsOf = ({ n }) => cells[n].map(([x, y, weight]) => ({ x, y, weight }));
    for (const own of sides) plotDbe("side-by-side", cellsOf(own), { id: `dbe-${own.side}`, title: `${name} in ${names[own.n]}` }, sides.flatMap(cellsOf));
  };
  show();
}

document.title = "Comparison – icrx";
byId("subtitle").textContent = `${samples.length} samples, ${number(data.formulas)} formulas, ${number(data.shared_by_all)} of them in every sample. icrx ${data.version}.`;
showComponents();
if (data.dbe_maps.length > 0) showSideBySide();
showClassBars("differences", "Class differences", "from the mean (percentage points)", topClasses(spread),
  (percents, n) => percents[n] - percents.reduce((a, b) => a + b) / percents.length, "The classes that differ most. t_tests.csv has the paired tests.");
showClassBars("classes", "Heteroatom classes", "assigned intensity (%)", topClasses((percents) => Math.max(...percents)), (percents, n) => percents[n]);
if (data.group_pairs.length > 0) {
  byId("views").append(element("div", { id: "group-tests", className: "card scroll wide" }, table(
    [["group", (pair) => pair.second, true], ["against", (pair) => pair.first, true], ["formulas tested", (pair) => number(pair.tested)],
     ["higher, at an adjusted p under 0.05", (pair) => number(pair.higher)], ["lower", (pair) => number(pair.lower)]], data.group_pairs)));
}
byId("views").append(element("div", { id: "samples", className: "card scroll wide" }, table(
  [["sample", (s) => s.name, true], ...(hasGroups ? [["group", (s) => s.group, true]] : []), ["formulas", (s) => number(s.formulas)], ["in no other sample", (s) => number(s.unique)]], samples)));
