// What every page uses. Text from the data is only ever set as text, never as HTML.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** A number with thousands separators, or a dash if there is none. */
function number(value, decimals = 0, unit = "") {
  if (value === null || value === undefined || Number.isNaN(value)) return "–";
  return value.toLocaleString("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals }) + unit;
}

const percent = (share, decimals) => (share === null || share === undefined ? "–" : number(100 * share, decimals, "%"));

/** Each column is [heading, row => text or node, isText]. */
function table(columns, rows, onChoose) {
  const style = (isText) => ({ className: isText ? "text" : "" });
  const body = element("tbody");
  for (const row of rows) {
    const cells = columns.map(([, content, isText]) => element("td", style(isText), content(row)));
    body.append(element("tr", onChoose ? { className: "choice", onclick: () => onChoose(row) } : {}, ...cells));
  }
  const headings = columns.map(([heading, , isText]) => element("th", style(isText), heading));
  return element("table", {}, element("thead", {}, element("tr", {}, ...headings)), body);
}

function decode(base64, ArrayType) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new ArrayType(bytes.buffer);
}
