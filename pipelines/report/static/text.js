// Text for every page. What comes from files enters a page only as a text node, through `element`.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);

const byId = (id) => document.getElementById(id);
const formatCount = (number) => number.toLocaleString("en");
const formatPlural = (number, noun) => `${formatCount(number)} ${noun}${number === 1 ? "" : "s"}`;

// Makes an element. Children that are empty, false or zero are left out.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter(Boolean));
  return node;
}

const badge = (kind, text) => element("span", `badge ${kind}`, text);

// Gives "45 s", "2 min 5 s" or "3 h".
function formatDuration(duration_s) {
  const seconds = Math.round(duration_s);
  if (seconds < 100) return `${seconds} s`;
  if (seconds < 3600) return formatSixtieths(seconds, "min", "s");
  return formatSixtieths(Math.round(seconds / 60), "h", "min");
}

function formatSixtieths(amount, largeUnit, smallUnit) {
  const large = `${Math.floor(amount / 60)} ${largeUnit}`;
  const rest = amount % 60;
  return rest ? `${large} ${rest} ${smallUnit}` : large;
}

// What a page shows is kept in its address, so that going back or reloading restores it.
const loadState = () => new URLSearchParams(location.hash.slice(1));

function saveState(state) {
  history.replaceState(null, "", `#${new URLSearchParams(state)}`);
}
