"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

// Text is only ever set as textContent, so no name can become markup.
function add(parent, tag, attributes = {}, text = "") {
  const space = tag === "svg" ? byId("map").namespaceURI : parent.namespaceURI;
  const element = document.createElementNS(space, tag);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return parent.appendChild(element);
}

const numbers = new Intl.NumberFormat("en", { maximumSignificantDigits: 8 });
const NAMING = new Set(["id", "from", "to", "index", "source"]);

function cellText(column, value) {
  if (value === null || value === undefined) return "";
  if (typeof value === "boolean") return value ? "yes" : "no";
  return typeof value === "number" && !NAMING.has(column) ? numbers.format(value) : String(value);
}

// The largest of 1, 2 and 5 times a power of ten that is at most `size`.
function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * [5, 2, 1].find((factor) => factor * power <= size * 1.0001);
}
