"use strict";

const samples = data.samples;
const colourOf = (n) => COLOURS[n % COLOURS.length];
const spread = (values) => Math.max(...values) - Math.min(...values);
const topClasses = (rank) => Object.entries(data.class_percent).sort((a, b) => rank(b[1]) - rank(a[1])).slice(0, 15);

function showComponents() {
  const points = samples.map(({ name, scores: [x, y] }) => ({ name, x, y }));
  const reach = 1.3 * Math.max(...points.flatMap(({ x, y }) => [Math.abs(x), Math.abs(y)])) || 1;
  const component = (n) => axis(`PC${n + 1} (${percent(data.explained_share[n], 1)} of the variance)`, { min: -reach, max: reach });
  const paintNames = (context, xScale, yScale) => {
    Object.assign(context, { font: "12px system-ui, sans-serif", fillStyle: Chart.defaults.color, textAlign: "center" });
    points.slice(0, points.length > 30 ? 0 : 30).forEach(({ name, x, y }, n) => context.fillText(name, xScale.getPixelForValue(x), yScale.getPixelForValue(y) + (n % 2 ? 20 : -11)));
  };
  plot("views", {
    id: "pca", title: "Principal components", paint: paintNames, x: component(0), y: component(1), tooltip: ({ raw }) => raw.name,
    datasets: [{ data: points, pointRadius: 6, backgroundColor: points.map((_, n) => colourOf(n)) }], hint: "Of the square roots of each formula's share of its sample.",
  });
}

function showClassBars(id, title, unit, classes, value, hint) {
  plot("views", {
    id, title, hint, type: "bar", wide: id === "classes", labels: classes.map(([name]) => name), legend: samples.length <= 12,
    datasets: samples.map(({ name }, n) => ({ label: name, data: classes.map(([, percents]) => value(percents, n)), backgroundColor: colourOf(n), maxBarThickness: 40 })),
    x: axis("class", { type: "category" }), y: axis(unit),
  });
}

document.title = "Comparison – icrx";
byId("subtitle").textContent = `${samples.length} samples, ${number(data.formulas)} formulas, ${number(data.shared_by_all)} of them in every sample. icrx ${data.version}.`;
showComponents();
showClassBars("differences", "Class differences", "from the mean (percentage points)", topClasses(spread),
  (percents, n) => percents[n] - percents.reduce((a, b) => a + b) / percents.length, "The classes that differ most. t_tests.csv has the paired tests.");
showClassBars("classes", "Heteroatom classes", "assigned intensity (%)", topClasses((percents) => Math.max(...percents)), (percents, n) => percents[n]);
byId("views").append(element("div", { id: "samples", className: "card scroll wide" }, table(
  [["sample", (s) => s.name, true], ["formulas", (s) => number(s.formulas)], ["in no other sample", (s) => number(s.unique)]], samples)));
