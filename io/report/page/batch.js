"use strict";

const count = (status) => data.filter((sample) => sample.status === status).length;
const figure = (name, decimals) => (sample) => number(sample.figures?.[name], decimals);
const linked = ({ name, has_report }) => (has_report ? element("a", { href: `./${encodeURIComponent(name)}/report.html` }, name) : name);

document.title = "Batch – icrx";
byId("subtitle").textContent = `${count("done")} done, ${count("failed")} failed, ${count("pending")} pending. samples.csv has this table.`;
byId("samples").append(table([
  ["sample", linked, true],
  ["status", ({ status }) => element("span", { className: status === "done" ? "" : "flagged" }, status), true],
  ["peaks", figure("peaks")],
  ["assigned", figure("assigned")],
  ["estimated wrong", (sample) => percent(sample.estimated_wrong_share, 2)],
  ["RMS error (ppm)", figure("rms_error_ppm", 3)],
  ["resolving power", figure("mean_resolving_power")],
  ["error or warnings", ({ error, warnings }) => error || (warnings?.length ? warnings[0] + (warnings.length > 1 ? ` (and ${warnings.length - 1} more)` : "") : ""), true],
], data));
