// Steps through a recording's events and their pages.
"use strict";

const EVENTS = DATA.events;
// The index says which events are new, so that a page need not be drawn again when they age.
const NEW_ONSETS_S = (loadState().get("new") ?? "").split(",").filter(Boolean).map(Number);
const position = { event: 0, page: 0 };

const SIDE_TEXTS = {
  left: "Starts on the left",
  right: "Starts on the right",
  both: "Starts on both sides",
  unclear: "Side unclear",
};

const DECISION_TEXTS = { confirmed: "Confirmed", unsure: "Unsure", rejected: "Rejected", added: "Added" };

const KEYS = {
  ArrowLeft: () => turnPage(-1),
  ArrowRight: () => turnPage(1),
  ArrowUp: () => goTo(position.event - 1),
  ArrowDown: () => goTo(position.event + 1),
  "+": () => zoom(1),
  "=": () => zoom(1),
  "-": () => zoom(-1),
};

function isNew(event) {
  return event.detected && NEW_ONSETS_S.some((onset_s) => Math.abs(onset_s - event.onset_s) < 0.01);
}

// Shows a page of an event. Without `pageIndex`, it is the page that holds the onset.
function goTo(eventIndex, pageIndex) {
  const event = EVENTS[eventIndex];
  if (!event) return;
  const pages = event.view?.pages ?? [];
  pageIndex ??= pages.findLastIndex((page) => page.start_s <= event.onset_s);
  position.event = eventIndex;
  position.page = Math.max(0, Math.min(pageIndex, pages.length - 1));
  saveState({ new: NEW_ONSETS_S, ...position });
  draw();
  byId("events").children[eventIndex].scrollIntoView({ block: "nearest" });
}

// Past an event's last page comes the first of the next.
function turnPage(step) {
  const pageIndex = position.page + step;
  if (EVENTS[position.event]?.view?.pages[pageIndex]) goTo(position.event, pageIndex);
  else goTo(position.event + step, step > 0 ? 0 : Infinity);
}

function zoom(step) {
  const view = EVENTS[position.event]?.view;
  if (!view) return;
  const index = SPACINGS_UV.indexOf(view.spacing_uv) - step;
  view.spacing_uv = SPACINGS_UV[index] ?? view.spacing_uv;
  draw();
}

function draw() {
  const event = EVENTS[position.event];
  const view = event?.view;
  const page = view?.pages[position.page];
  const hasPositions = Boolean(view?.lines[0].ends);

  for (const id of ["eeg", "scalogram", "controls"]) byId(id).hidden = !view;
  byId("map").hidden = !hasPositions;
  byId("empty").hidden = Boolean(view);
  byId("empty").textContent = event
    ? "This event's EEG was not drawn. See any notice above, or raise --max-events."
    : "No events were detected in this recording.";
  if (event) showCaption(event);
  byId("events").querySelectorAll("button").forEach((button, index) => {
    button.ariaCurrent = index === position.event;
  });
  drawTimeline(page ? page.start_s : event?.onset_s);
  if (!view) return;

  byId("page").textContent = `Page ${position.page + 1} of ${view.pages.length}`;
  view.spacing_uv ??= defaultSpacing(view);
  drawEeg(view, page, view.spacing_uv);
  drawScalogram(view, page);
  if (hasPositions) drawHead(view, page);
}

function showCaption(event) {
  let title = `Event ${position.event + 1} of ${EVENTS.length}`;
  if (!event.detected) title = `${event.decision ? "Added" : "Labelled"} seizure, not detected`;
  else if (event.decision) title += `, ${event.decision.verdict}`;
  let times = `${formatClock(event.onset_s)} to ${formatClock(event.onset_s + event.duration_s)}`;
  if (DATA.start_ms !== null) times += `, ${formatElapsed(event.onset_s)} into the recording`;
  byId("caption").replaceChildren(title, element("span", "", times));
}

function eventListItem(event, index) {
  let details = formatDuration(event.duration_s);
  if (event.confidence !== null) details += ` · confidence ${event.confidence.toFixed(2)}`;
  const button = element(
    "button",
    "",
    element("b", "", formatClock(event.onset_s)),
    isNew(event) && badge("new", "New"),
    event.decision && decisionBadge(event),
    event.labelled && badge("labelled", event.detected ? "Labelled" : "Missed"),
    event.labelled === false && badge("", "Not labelled"),
    element("div", "soft", details),
    event.detected && element("div", "", SIDE_TEXTS[event.side]),
    event.detected && element("div", "soft", (event.onset_channels ?? []).join(", ")),
    ...decisionLines(event),
  );
  button.onclick = () => goTo(index);
  return element("li", "", button);
}

function decisionBadge(event) {
  const kind = event.detected ? event.decision.verdict : "added";
  return badge(kind, DECISION_TEXTS[kind]);
}

// Says who decided and when, with the reader's own ends if they differ, and any note.
function decisionLines({ decision, onset_s, duration_s }) {
  if (!decision) return [];
  const moved_s = Math.abs(decision.onset_s - onset_s) + Math.abs(decision.duration_s - duration_s);
  const span = `${formatClock(decision.onset_s)} to ${formatClock(decision.onset_s + decision.duration_s)}`;
  return [
    moved_s > 0.01 && element("div", "", `Marked from ${span}`),
    element("div", "soft decision", `${decision.reader}, ${decision.time}`),
    decision.note && element("div", "decision note", decision.note),
  ];
}

const indexOfMin = (values) => values.indexOf(Math.min(...values));

function onKeyDown(press) {
  if (!KEYS[press.key] || press.altKey || press.ctrlKey || press.metaKey) return;
  press.preventDefault();
  KEYS[press.key]();
}

function onTimelineClick(click) {
  const time_s = timeAtTimelineX(click.offsetX);
  const distances_s = EVENTS.map(({ onset_s, duration_s }) => {
    return Math.max(onset_s - time_s, time_s - onset_s - duration_s);
  });
  goTo(indexOfMin(distances_s));
}

function onScalogramClick(click) {
  const { pageWidth, edges } = scalogramLayout(EVENTS[position.event].view.pages);
  const distances = edges.map((edge) => Math.abs(edge + pageWidth / 2 - click.offsetX));
  goTo(position.event, indexOfMin(distances));
}

// Gives a number that the address holds, or undefined if it has none of that name.
function savedIndex(name) {
  const state = loadState();
  if (!state.has(name)) return undefined;
  return Number(state.get(name)) || 0;
}

function start() {
  addEventListener("keydown", onKeyDown);
  addEventListener("resize", draw);
  byId("previous").onclick = KEYS.ArrowLeft;
  byId("next").onclick = KEYS.ArrowRight;
  byId("larger").onclick = KEYS["+"];
  byId("smaller").onclick = KEYS["-"];
  byId("timeline").onclick = onTimelineClick;
  byId("scalogram").onclick = onScalogramClick;

  const recorded_s = DATA.segments.reduce((sum, [, duration_s]) => sum + duration_s, 0);
  byId("length").textContent = `${formatDuration(recorded_s)}, ${formatPlural(detectedSpans().length, "event")}`;
  byId("legend").append(...timelineLegend());
  byId("events").append(...EVENTS.map(eventListItem));

  draw(); // `goTo` draws nothing if there is no such event
  const firstNewEvent = Math.max(0, EVENTS.findIndex(isNew));
  goTo(savedIndex("event") ?? firstNewEvent, savedIndex("page"));
}

start();
