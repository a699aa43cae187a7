// Sorts, filters and shows the list of recordings.
// A `row` is a recording's position in DATA's columns, which are ordered by path.
"use strict";

const PAGE_SIZE = 100;
const ALL_ROWS = DATA.path.map((_, row) => row);

// DATA has the counts of decisions only if there are any.
const HAS_DECISIONS = "confirmed" in DATA;
const decided = (kind, row) => (HAS_DECISIONS ? DATA[kind][row] : 0);
const VERDICTS = ["confirmed", "unsure", "rejected"];

const FILTERS = {
  all: { title: "Recordings", test: () => true },
  new: { title: "With new events", test: (row) => !DATA.repeat[row] && DATA.appeared[row].length },
  events: { title: "With events", test: (row) => !DATA.repeat[row] && DATA.events[row] },
  unreviewed: { title: "To review", test: (row) => HAS_DECISIONS && !DATA.repeat[row] && unreviewed(row) },
  confirmed: { title: "With confirmed seizures", test: (row) => decided("confirmed", row) + decided("added", row) },
  unsure: { title: "With unsure events", test: (row) => decided("unsure", row) },
  missed: { title: "With missed seizures", test: (row) => DATA.missed[row] },
  vanished: { title: "With events withdrawn", test: (row) => DATA.vanished[row] },
  failed: { title: "Failed", test: (row) => DATA.status[row] === "failed" },
  skipped: { title: "Skipped", test: (row) => DATA.status[row] === "skipped" },
  warned: { title: "With warnings", test: (row) => isScored(row) && DATA.note[row] },
  gone: { title: "Left the archive", test: (row) => DATA.gone[row] },
  repeat: { title: "Not counted", test: (row) => DATA.repeat[row] },
};
const ALWAYS_OFFERED = ["all", "events", "failed", "skipped"];

// A failed file is unread EEG, so it comes before events that earlier reports have shown.
const URGENT_FIRST = ["new", "failed", "confirmed", "unreviewed", "unsure", "events", "missed", "skipped", "vanished", "warned", "all"];

// A column is sorted by `key`, and shows `cell`, or its key if it has no cell.
const COLUMNS = {
  attention: { title: "Attention", key: urgency, cell: attentionCell },
  path: { title: "Recording", key: (row) => row, cell: nameCell, style: "name", ascending: true },
  person: { title: "Person", key: (row) => DATA.person[row], style: "person", ascending: true },
  start: { title: "Start", key: (row) => DATA.start[row] },
  length: { title: "Length", key: (row) => DATA.duration_s[row], cell: lengthCell, style: "number" },
  events: { title: "Events", key: (row) => DATA.events[row], cell: eventsCell, style: "number" },
  time: { title: "In seizure", key: (row) => DATA.seizure_s[row], cell: timeCell, style: "number" },
  burden: { title: "Burden", key: burden, cell: burdenCell, style: "number" },
  confidence: { title: "Confidence", key: (row) => DATA.confidence[row], cell: confidenceCell, style: "number" },
  side: { title: "Side", key: (row) => DATA.sides[row], style: "side" },
  when: { title: "When", cell: timelineCell },
};

const DEFAULT_STATE = { filter: "all", sort: "attention", reversed: "", search: "", first: 0 };
const state = { ...DEFAULT_STATE, ...Object.fromEntries(loadState()) };
let sortedRows;
let searchTexts; // made at the first search, so that a large index opens quickly

function isScored(row) {
  return DATA.status[row] === "scored";
}

function unreviewed(row) {
  return VERDICTS.reduce((rest, verdict) => rest - decided(verdict, row), DATA.events[row]);
}

// Orders by the first filter that fits, and then by the time in seizure. Files that are gone are last.
function urgency(row) {
  const rank = DATA.gone[row]
    ? URGENT_FIRST.length
    : URGENT_FIRST.findIndex((name) => FILTERS[name].test(row));
  return DATA.seizure_s[row] - 1e9 * rank;
}

function burden(row) {
  return DATA.seizure_s[row] / (DATA.duration_s[row] || 1);
}

function attentionCell(row) {
  const cell = element("span", "badges");
  const add = (kind, text) => cell.append(badge(kind, text));
  if (DATA.appeared[row].length) add("new", `${DATA.appeared[row].length} new`);
  else if (unreviewed(row)) add("events", HAS_DECISIONS ? `${unreviewed(row)} to review` : "Events");
  for (const kind of [...VERDICTS, "added"]) {
    if (decided(kind, row)) add(kind, `${decided(kind, row)} ${kind}`);
  }
  if (!isScored(row)) add(DATA.status[row], DATA.status[row] === "failed" ? "Failed" : "Skipped");
  if (DATA.missed[row]) add("labelled", `${DATA.missed[row]} of ${DATA.labelled[row]} missed`);
  if (DATA.vanished[row]) add("", `${DATA.vanished[row]} withdrawn`);
  if (FILTERS.warned.test(row)) add("warned", "Warning");
  if (DATA.gone[row]) add("", "Gone");
  if (DATA.repeat[row]) add("", "Not counted");
  return cell;
}

function nameCell(row) {
  const path = DATA.path[row];
  const nameStart = path.lastIndexOf("/") + 1;
  const name = element(DATA.page[row] ? "a" : "b", "", path.slice(nameStart));
  if (DATA.page[row]) name.href = `pages/${DATA.page[row]}.html#new=${DATA.appeared[row]}`;
  const details = [path.slice(0, nameStart), DATA.note[row]].filter(Boolean).join(" · ");
  return element("span", "", name, element("div", "soft", details));
}

function lengthCell(row) {
  return DATA.duration_s[row] ? formatDuration(DATA.duration_s[row]) : "";
}

function eventsCell(row) {
  return isScored(row) ? formatCount(DATA.events[row]) : "";
}

function timeCell(row) {
  return DATA.events[row] ? formatDuration(DATA.seizure_s[row]) : "";
}

function burdenCell(row) {
  if (!DATA.events[row]) return "";
  return burden(row) < 0.001 ? "< 0.1%" : `${(100 * burden(row)).toFixed(1)}%`;
}

function confidenceCell(row) {
  return DATA.events[row] ? DATA.confidence[row].toFixed(2) : "";
}

// A mark's onset and duration are in thousandths of the recording.
function timelineCell(row) {
  if (!isScored(row)) return "";
  const marks = DATA.marks[row].map(([onset, duration, verdict]) => {
    const mark = element("i", verdict);
    mark.style.left = `min(${onset / 10}%, 100% - 2px)`;
    mark.style.width = `${duration / 10}%`;
    return mark;
  });
  return element("div", "marks", ...marks);
}

function tableRow(row) {
  const cells = Object.values(COLUMNS).map((column) => {
    const content = column.cell ?? column.key;
    return element("td", column.style, content(row));
  });
  return element("tr", "", ...cells);
}

function isAscending() {
  return Boolean(COLUMNS[state.sort].ascending) !== Boolean(state.reversed);
}

function sortRows() {
  const keys = ALL_ROWS.map(COLUMNS[state.sort].key);
  const sign = isAscending() ? 1 : -1;
  sortedRows = ALL_ROWS.slice().sort((a, b) => {
    if (keys[a] < keys[b]) return -sign;
    if (keys[a] > keys[b]) return sign;
    return 0;
  });
}

function searchText(row) {
  return [DATA.path[row], DATA.person[row], DATA.start[row], DATA.note[row]].join(" ").toLowerCase();
}

function matchingRows() {
  const rows = sortedRows.filter(FILTERS[state.filter].test);
  const words = state.search.toLowerCase().split(/\s+/).filter(Boolean);
  if (!words.length) return rows;
  searchTexts ??= ALL_ROWS.map(searchText);
  return rows.filter((row) => words.every((word) => searchTexts[row].includes(word)));
}

// Applies `changes` to the state and shows the list, from its top unless they give `first`.
function update(changes) {
  Object.assign(state, { first: 0 }, changes);
  const rows = matchingRows();
  const first = Number(state.first) < rows.length ? Number(state.first) : 0;
  const stop = Math.min(first + PAGE_SIZE, rows.length);
  state.first = first;

  const table = byId("recordings");
  table.tBodies[0].replaceChildren(...rows.slice(first, stop).map(tableRow));
  const range = `${formatCount(first + 1)}–${formatCount(stop)} of ${formatCount(rows.length)}`;
  byId("range").textContent = rows.length ? range : "None match";
  byId("previous").disabled = first === 0;
  byId("next").disabled = stop === rows.length;
  for (const button of byId("filters").children) button.ariaPressed = button.value === state.filter;
  const direction = isAscending() ? "ascending" : "descending";
  for (const heading of table.tHead.rows[0].cells) {
    heading.ariaSort = heading.id === `by-${state.sort}` ? direction : null;
  }
  saveState(state);
}

// A second click on a heading reverses the order.
function sortBy(column) {
  state.reversed = state.sort === column && !state.reversed ? "1" : "";
  state.sort = column;
  sortRows();
  update();
}

function addFilterButtons() {
  for (const [filter, { title, test }] of Object.entries(FILTERS)) {
    const count = ALL_ROWS.filter(test).length;
    if (!count && !ALWAYS_OFFERED.includes(filter)) continue;
    const button = element("button", "", element("b", "", formatCount(count)), title);
    button.value = filter;
    button.onclick = () => update({ filter });
    byId("filters").append(button);
  }
}

function addHeadings() {
  for (const [column, { title, key, style }] of Object.entries(COLUMNS)) {
    const label = element(key ? "button" : "span", "", title);
    if (key) label.onclick = () => sortBy(column);
    const heading = element("th", style, label);
    heading.id = `by-${column}`;
    byId("recordings").tHead.rows[0].append(heading);
  }
}

function start() {
  // The address may hold anything.
  if (!Object.hasOwn(FILTERS, state.filter)) state.filter = DEFAULT_STATE.filter;
  if (!COLUMNS[state.sort]?.key) state.sort = DEFAULT_STATE.sort;

  addFilterButtons();
  addHeadings();
  byId("search").value = state.search;
  byId("search").oninput = (event) => update({ search: event.target.value });
  byId("previous").onclick = () => update({ first: Math.max(0, state.first - PAGE_SIZE) });
  byId("next").onclick = () => update({ first: state.first + PAGE_SIZE });
  sortRows();
  update({ first: state.first });
}

start();
