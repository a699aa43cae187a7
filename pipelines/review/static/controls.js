// Connects the keys and the mouse to what they do, and starts the page.
"use strict";

const CURSOR_STEP_S = 0.5;
const GRAB_PX = 6; // how near the mouse must be to an end, or to an event on the map
const PAGE_SETTINGS = ["montage", "low_hz", "high_hz", "notch_hz", "page_s"];
const NAVIGATION_KEYS = ["arrowleft", "arrowright", "arrowup", "arrowdown"];
const REPEATING_KEYS = [...NAVIGATION_KEYS, ",", ".", "+", "=", "-"];

const KEYS = {
  c: (input) => decide("confirmed", input),
  r: (input) => decide("rejected", input),
  u: (input) => decide("unsure", input),
  z: undo,
  n: () => byId("note").focus(),
  s: () => moveEndToCursor("onset_s"),
  e: () => moveEndToCursor("end_s"),
  m: markMissed,
  o: openChooser,
  escape: dropChanges,
  enter: () => selectOnPage(itemsOnPage().find(({ key }) => key !== selection.item?.key)),
  arrowleft: (input) => scrollPage(input.shiftKey ? -1 : -pageLength()),
  arrowright: (input) => scrollPage(input.shiftKey ? 1 : pageLength()),
  arrowup: () => stepInQueue(-1),
  arrowdown: () => stepInQueue(1),
  home: () => goToEnd("onset_s"),
  end: () => goToEnd("end_s"),
  ",": () => moveCursor(-CURSOR_STEP_S),
  ".": () => moveCursor(CURSOR_STEP_S),
  "+": () => changeGain(1),
  "=": () => changeGain(1),
  "-": () => changeGain(-1),
  v: (input) => cycleSetting("montage", input),
  l: (input) => cycleSetting("low_hz", input),
  h: (input) => cycleSetting("high_hz", input),
  t: (input) => cycleSetting("notch_hz", input),
  p: (input) => cycleSetting("page_s", input),
};
const BUTTON_KEYS = {
  confirmed: "c",
  rejected: "r",
  unsure: "u",
  undo: "z",
  "set-start": "s",
  "set-end": "e",
  missed: "m",
  open: "o",
  previous: "arrowleft",
  next: "arrowright",
};

let draggedEnd = null;

function moveEndToCursor(end) {
  // While a page loads, the cursor is still on the one before.
  if (viewer.page && !isLoading()) moveEnd(end, cursorTime());
}

// Takes the next choice, or with Shift the one before.
function cycleSetting(id, input) {
  const options = [...byId(id).options].filter((option) => !option.disabled);
  const index = options.findIndex((option) => option.selected) + (input.shiftKey ? -1 : 1);
  options.at(index % options.length).selected = true;
  reloadPage();
}

function onKeyDown(press) {
  if (byId("chooser").open || press.altKey || press.ctrlKey || press.metaKey) return;
  const key = press.key.toLowerCase();
  if (press.target === byId("note")) {
    if (["enter", "escape"].includes(key) && !press.isComposing) byId("note").blur();
    return;
  }
  const isForControl = press.target.matches("select")
    ? ["arrowup", "arrowdown", "enter"].includes(key)
    : press.target.matches("button, a") && key === "enter";
  if (isForControl || !Object.hasOwn(KEYS, key)) return;
  press.preventDefault();
  // A held arrow waits for each page, so that none is passed unseen.
  const mustWait = NAVIGATION_KEYS.includes(key) && isLoading();
  if (press.repeat && (mustWait || !REPEATING_KEYS.includes(key))) return;
  KEYS[key](press);
}

function shareAtEegX(x) {
  const { left, right } = viewer.layout;
  return Math.min(1, Math.max(0, (x - left) / (right - left)));
}

// Gives "onset_s" or "end_s" if that end of the selected event is at `x`.
function endAtEegX(x) {
  if (!selectedItemIn(DATA.recording)) return undefined;
  return ["onset_s", "end_s"].find((end) => Math.abs(viewer.layout.axis.x(selection.draft[end]) - x) <= GRAB_PX);
}

// A press takes hold of an end, or else puts the cursor there and selects another event under it.
function onEegPress(press) {
  if (press.button !== 0 || isLoading()) return;
  draggedEnd = endAtEegX(press.offsetX);
  if (draggedEnd) return byId("eeg").setPointerCapture(press.pointerId);
  viewer.cursorShare = shareAtEegX(press.offsetX);
  const holdsCursor = ({ onset_s, end_s }) => onset_s <= cursorTime() && cursorTime() < end_s;
  const isEditing = selection.item && drafts.has(selection.item.key);
  if (!isEditing) selectOnPage(DATA.events.find((item) => holdsCursor(savedDraft(item))));
  draw();
}

function onEegMove(move) {
  byId("eeg").classList.toggle("on-end", Boolean(draggedEnd ?? endAtEegX(move.offsetX)));
  if (!draggedEnd) return;
  viewer.cursorShare = shareAtEegX(move.offsetX);
  moveEndToCursor(draggedEnd);
}

// A click near an event's start goes to that event, and any other goes to that time.
function onTimelineClick(click) {
  const time_s = timeAtTimelineX(click.offsetX);
  const reach_s = timeAtTimelineX(click.offsetX + GRAB_PX) - time_s;
  const distance = (item) => Math.abs(savedDraft(item).onset_s - time_s);
  const [nearest] = DATA.events.toSorted((a, b) => distance(a) - distance(b));
  if (nearest && distance(nearest) <= reach_s) goToItem(nearest);
  else if (viewer.recording === DATA.recording) showTime(DATA.recording, Math.min(Math.max(time_s, 0), DATA.end_s));
}

// The EEG's room changes with the window, and also when a message takes another line.
function redrawIfResized() {
  const { width, height, clientWidth, clientHeight } = byId("eeg");
  const fits = (pixels, size) => Math.abs(pixels / devicePixelRatio - size) < 2;
  if (viewer.page && !(fits(width, clientWidth) && fits(height, clientHeight))) requestAnimationFrame(draw);
}

// Once a choice is made, the keys belong to the page again.
function onChange(id, action) {
  byId(id).onchange = () => {
    byId(id).blur();
    action();
  };
}

function start() {
  byId("gain").append(...SPACINGS_UV.map((spacing_uv) => new Option(`${spacing_uv} µV`, spacing_uv)));
  addEventListener("keydown", onKeyDown);
  new ResizeObserver(redrawIfResized).observe(byId("eeg"));
  for (const [id, key] of Object.entries(BUTTON_KEYS)) {
    byId(id).onclick = (click) => {
      byId(id).blur();
      KEYS[key](click);
    };
  }
  for (const id of FILTERS) onChange(id, applyFilters);
  for (const id of PAGE_SETTINGS) onChange(id, reloadPage);
  onChange("gain", draw);
  byId("note").oninput = () => changeDraft({ note: byId("note").value });
  byId("eeg").onpointerdown = onEegPress;
  byId("eeg").onpointermove = onEegMove;
  byId("eeg").onlostpointercapture = () => {
    draggedEnd = null;
  };
  byId("timeline").onclick = onTimelineClick;
  byId("search").oninput = searchRecordings;
  byId("search").onkeydown = onSearchKey;
  byId("close").onclick = () => byId("chooser").close();
  keepRefreshing();
}

start();
