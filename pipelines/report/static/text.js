// Text for every page. What comes from files enters a page only as a text node, through `element`.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const count = (number) => number.toLocaleString("en");
const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter((child) => child));
  return node;
}

const badge = (kind, text) => element("span", `badge ${kind}`, text);

function lasting(seconds) {
  const whole = Math.round(seconds);
  if (whole < 100) return `${whole} s`;
  const [amount, unit, smaller] = whole < 3600 ? [whole, "min", "s"] : [Math.round(whole / 60), "h", "min"];
  return `${Math.floor(amount / 60)} ${unit}${amount % 60 ? ` ${amount % 60} ${smaller}` : ""}`;
}

// What a page shows is kept in its address, so that going back or reloading restores it.
const recalled = () => new URLSearchParams(location.hash.slice(1));

function remember(state) {
  history.replaceState(null, "", `#${new URLSearchParams(state)}`);
}
