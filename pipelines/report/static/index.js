// The list of recordings. A recording is its position in DATA's columns, which are ordered by path.
"use strict";

const SHOWN = 100;
const ALL = DATA.path.map((_, at) => at);

const FILTERS = {
  all: ["Recordings", () => true],
  new: ["With new events", (at) => DATA.appeared[at].length],
  events: ["With events", (at) => DATA.events[at]],
  missed: ["With missed seizures", (at) => DATA.missed[at]],
  vanished: ["With events withdrawn", (at) => DATA.vanished[at]],
  failed: ["Failed", (at) => DATA.status[at] === "failed"],
  skipped: ["Skipped", (at) => DATA.status[at] === "skipped"],
  warned: ["With warnings", (at) => DATA.status[at] === "scored" && DATA.note[at]],
  gone: ["Left the archive", (at) => DATA.gone[at]],
};
const ALWAYS_OFFERED = ["all", "events", "failed", "skipped"];

// A failed file is unread EEG, so it comes before events that earlier reports have shown.
const URGENT_FIRST = ["new", "failed", "events", "missed", "skipped", "vanished", "warned", "all"];

function urgency(at) {
  const rank = DATA.gone[at] ? URGENT_FIRST.length : URGENT_FIRST.findIndex((name) => FILTERS[name][1](at));
  return DATA.seizure_s[at] - 1e9 * rank;
}

const burden = (at) => DATA.seizure_s[at] / (DATA.duration_s[at] || 1);
const ifEvents = (text) => (at) => (DATA.events[at] ? text(at) : "");

const COLUMNS = {
  attention: { title: "Attention", key: urgency, cell: badges },
  path: { title: "Recording", key: (at) => at, cell: nameCell, style: "name", rising: true },
  person: { title: "Person", key: (at) => DATA.person[at], style: "person", rising: true },
  start: { title: "Start", key: (at) => DATA.start[at] },
  length: { title: "Length", key: (at) => DATA.duration_s[at], cell: lengthCell, style: "number" },
  events: { title: "Events", key: (at) => DATA.events[at], cell: eventsCell, style: "number" },
  time: { title: "In seizure", key: (at) => DATA.seizure_s[at], cell: ifEvents((at) => lasting(DATA.seizure_s[at])), style: "number" },
  burden: { title: "Burden", key: burden, cell: ifEvents(percentage), style: "number" },
  confidence: { title: "Confidence", key: (at) => DATA.confidence[at], cell: ifEvents((at) => DATA.confidence[at].toFixed(2)), style: "number" },
  when: { title: "When", cell: marks },
};

function badges(at) {
  const fresh = DATA.appeared[at].length, status = DATA.status[at];
  return element(
    "span", "",
    fresh ? badge("new", `${fresh} new`) : DATA.events[at] && badge("events", "Events"),
    status !== "scored" && badge(status, status === "failed" ? "Failed" : "Skipped"),
    DATA.missed[at] && badge("labelled", `${DATA.missed[at]} of ${DATA.labelled[at]} missed`),
    DATA.vanished[at] && badge("", `${DATA.vanished[at]} withdrawn`),
    FILTERS.warned[1](at) && badge("warned", "Warning"),
    DATA.gone[at] && badge("", "Gone"),
  );
}

function nameCell(at) {
  const path = DATA.path[at], cut = path.lastIndexOf("/") + 1;
  const file = element(DATA.page[at] ? "a" : "b", "", path.slice(cut));
  if (DATA.page[at]) file.href = `pages/${DATA.page[at]}.html#new=${DATA.appeared[at]}`;
  const below = [path.slice(0, cut), DATA.note[at]].filter(Boolean).join(" · ");
  return element("span", "", file, element("div", "soft", below));
}

function lengthCell(at) {
  return DATA.duration_s[at] ? lasting(DATA.duration_s[at]) : "";
}

function eventsCell(at) {
  return DATA.status[at] === "scored" ? count(DATA.events[at]) : "";
}

function percentage(at) {
  return burden(at) < 0.001 ? "< 0.1%" : `${(100 * burden(at)).toFixed(1)}%`;
}

function marks(at) {
  if (DATA.status[at] !== "scored") return "";
  const drawn = DATA.marks[at].map(([first, width]) => {
    const mark = element("i");
    Object.assign(mark.style, { left: `min(${first / 10}%, 100% - 2px)`, width: `${width / 10}%` });
    return mark;
  });
  return element("div", "marks", ...drawn);
}

const state = { filter: "all", sort: "attention", reversed: "", search: "", first: 0, ...Object.fromEntries(recalled()) };
if (!Object.hasOwn(FILTERS, state.filter)) state.filter = "all";
if (!COLUMNS[state.sort]?.key) state.sort = "attention";
const isRising = () => Boolean(COLUMNS[state.sort].rising) !== Boolean(state.reversed);
let sorted, searchable;

function sort() {
  const keys = ALL.map(COLUMNS[state.sort].key), sign = isRising() ? 1 : -1;
  sorted = ALL.slice().sort((a, b) => (keys[a] < keys[b] ? -sign : keys[a] > keys[b] ? sign : 0));
}

function matching() {
  const words = state.search.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length) {
    searchable ??= ALL.map((at) => ["path", "person", "start", "note"].map((key) => DATA[key][at]).join(" ").toLowerCase());
  }
  return sorted.filter((at) => FILTERS[state.filter][1](at) && words.every((word) => searchable[at].includes(word)));
}

function show(changes) {
  Object.assign(state, { first: 0 }, changes);
  const found = matching(), first = (state.first = Number(state.first) < found.length ? Number(state.first) : 0);
  const row = (at) => element("tr", "", ...Object.values(COLUMNS).map((c) => element("td", c.style, (c.cell ?? c.key)(at))));
  byId("recordings").tBodies[0].replaceChildren(...found.slice(first, first + SHOWN).map(row));
  const last = Math.min(first + SHOWN, found.length);
  byId("range").textContent = found.length ? `${count(first + 1)}–${count(last)} of ${count(found.length)}` : "None match";
  byId("previous").disabled = first === 0;
  byId("next").disabled = last === found.length;
  for (const button of byId("filters").children) button.ariaPressed = button.value === state.filter;
  for (const heading of byId("recordings").tHead.rows[0].cells) {
    heading.ariaSort = heading.id === `by-${state.sort}` ? (isRising() ? "ascending" : "descending") : null;
  }
  remember(state);
}

for (const [filter, [title, test]] of Object.entries(FILTERS)) {
  const number = ALL.filter(test).length;
  if (!number && !ALWAYS_OFFERED.includes(filter)) continue;
  const button = element("button", "", element("b", "", count(number)), title);
  byId("filters").append(Object.assign(button, { value: filter, onclick: () => show({ filter }) }));
}
for (const [column, { title, key, style }] of Object.entries(COLUMNS)) {
  const label = element(key ? "button" : "span", "", title);
  label.onclick = key && (() => {
    Object.assign(state, { reversed: state.sort === column && !state.reversed ? "1" : "", sort: column });
    sort();
    show();
  });
  byId("recordings").tHead.rows[0].append(Object.assign(element("th", style, label), { id: `by-${column}` }));
}
byId("search").value = state.search;
byId("search").oninput = (event) => show({ search: event.target.value });
byId("previous").onclick = () => show({ first: Math.max(0, state.first - SHOWN) });
byId("next").onclick = () => show({ first: state.first + SHOWN });
sort();
show({ first: state.first });
