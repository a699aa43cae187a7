// Stepping through a recording's events and their pages.
"use strict";

const EVENTS = DATA.events;
// The index says which events are new, so that a page need not be drawn again when they age.
const NEW_ONSETS_S = (recalled().get("new") ?? "").split(",").filter(Boolean).map(Number);
const isNew = (event) => event.detected && NEW_ONSETS_S.some((onset_s) => Math.abs(onset_s - event.onset_s) < 0.01);
const position = { event: 0, page: 0 };

function listed(event, at) {
  const facts = [lasting(event.duration_s), event.confidence !== null && `confidence ${event.confidence.toFixed(2)}`];
  const button = element(
    "button", "",
    element("b", "", clock(event.onset_s)),
    isNew(event) && badge("new", "New"),
    event.labelled && badge("labelled", event.detected ? "Labelled" : "Missed"),
    event.labelled === false && badge("", "Not labelled"),
    element("div", "soft", facts.filter(Boolean).join(" · ")),
  );
  button.onclick = () => go(at);
  return element("li", "", button);
}

// Without a page, at the onset.
function go(event, page) {
  if (!EVENTS[event]) return;
  const pages = EVENTS[event].view?.pages ?? [];
  const onset = pages.findLastIndex(({ start_s }) => start_s <= EVENTS[event].onset_s);
  Object.assign(position, { event, page: Math.max(0, Math.min(page ?? onset, pages.length - 1)) });
  remember({ new: NEW_ONSETS_S, ...position });
  draw();
  byId("events").children[event].scrollIntoView({ block: "nearest" });
}

// Past an event's last page comes the first of the next.
function turn(step) {
  const page = position.page + step;
  if (EVENTS[position.event]?.view?.pages[page]) go(position.event, page);
  else go(position.event + step, step > 0 ? 0 : Infinity);
}

function magnify(step) {
  const view = EVENTS[position.event]?.view;
  if (!view) return;
  view.spacing_uv = SPACINGS_UV[SPACINGS_UV.indexOf(view.spacing_uv) - step] ?? view.spacing_uv;
  draw();
}

function caption(event) {
  const title = event.detected ? `Event ${position.event + 1} of ${EVENTS.length}` : "Labelled seizure, not detected";
  const end_s = event.onset_s + event.duration_s;
  const offset = DATA.start_ms === null ? "" : `, ${elapsed(event.onset_s)} into the recording`;
  return [title, element("span", "", `${clock(event.onset_s)} to ${clock(end_s)}${offset}`)];
}

function draw() {
  const event = EVENTS[position.event], view = event?.view, page = view?.pages[position.page];
  for (const id of ["eeg", "scalogram", "controls"]) byId(id).hidden = !view;
  byId("map").hidden = !view?.lines[0].ends;
  byId("empty").hidden = Boolean(view);
  byId("empty").textContent = event ? "Its EEG was not drawn. See any notice above, or raise --max-events." : "No events were detected in this recording.";
  byId("caption").replaceChildren(...(event ? caption(event) : []));
  byId("events").querySelectorAll("button").forEach((button, at) => (button.ariaCurrent = at === position.event));
  drawTimeline(page ?? (event && { start_s: event.onset_s }));
  if (!view) return;
  byId("page").textContent = `Page ${position.page + 1} of ${view.pages.length}`;
  drawEeg(view, page, (view.spacing_uv ??= suitableSpacing(view)));
  drawScalogram(view, page);
  if (view.lines[0].ends) drawHead(view, page);
}

const nearest = (distances) => distances.indexOf(Math.min(...distances));

const KEYS = {
  ArrowLeft: () => turn(-1), ArrowRight: () => turn(1),
  ArrowUp: () => go(position.event - 1), ArrowDown: () => go(position.event + 1),
  "+": () => magnify(1), "=": () => magnify(1), "-": () => magnify(-1),
};
addEventListener("keydown", (press) => {
  if (!KEYS[press.key] || press.altKey || press.ctrlKey || press.metaKey) return;
  press.preventDefault();
  KEYS[press.key]();
});
addEventListener("resize", draw);
for (const [id, key] of Object.entries({ previous: "ArrowLeft", next: "ArrowRight", larger: "+", smaller: "-" })) {
  byId(id).onclick = KEYS[key];
}
byId("timeline").onclick = (click) => {
  const time_s = timelineTime(click.offsetX);
  go(nearest(EVENTS.map(({ onset_s, duration_s }) => Math.max(onset_s - time_s, time_s - onset_s - duration_s))));
};
byId("scalogram").onclick = (click) => {
  const { width, edges } = scalogramLayout(EVENTS[position.event].view.pages);
  go(position.event, nearest(edges.map((edge) => Math.abs(edge + width / 2 - click.offsetX))));
};

byId("length").textContent = `${lasting(DATA.segments.reduce((sum, [, duration_s]) => sum + duration_s, 0))}, ${plural(DETECTED.length, "event")}`;
byId("legend").append(...timelineLegend());
byId("events").append(...EVENTS.map(listed));
const [firstEvent, firstPage] = ["event", "page"].map((key) => (recalled().has(key) ? Number(recalled().get(key)) || 0 : undefined));
draw();
go(firstEvent ?? Math.max(0, EVENTS.findIndex(isNew)), firstPage);
