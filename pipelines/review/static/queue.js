// The list of events to review, and its filters.
"use strict";

const FILTERS = ["show", "person", "night", "min_confidence"];
const REFRESH_MS = 3000;

const queue = {
  items: [],
  shown: "", // the last answer as text, so that the list is rebuilt only if it changed
  place: 0, // where the selected item is in the list, or last was
};
const latestQueue = latestOnly();

const fileName = ({ path }) => path.split("/").at(-1);
const placeInQueue = (item) => queue.items.findIndex(({ key }) => key === item?.key);

// Takes in what has changed on the server, or says above the page why it cannot.
async function refresh() {
  try {
    await refreshQueue();
    await refreshRecording();
    if (!byId("refresh-error").hidden && !viewer.page) reloadPage();
    byId("refresh-error").hidden = true;
  } catch (error) {
    byId("refresh-error").textContent = `This page is not up to date: ${error.message}. What was saved is safe.`;
    byId("refresh-error").hidden = false;
  }
}

async function keepRefreshing() {
  if (!deciding.isSaving) await refresh();
  if (!viewer.recording && queue.items.length) goToItem(queue.items[0]);
  setTimeout(keepRefreshing, REFRESH_MS);
}

async function refreshQueue() {
  const answer = await latestQueue(get("queue", FILTERS.map((id) => [id, byId(id).value])));
  if (!answer || JSON.stringify(answer) === queue.shown) return;
  queue.shown = JSON.stringify(answer);
  queue.items = answer.items;
  byId("reader").textContent = answer.reader;
  byId("report").hidden = !answer.has_report;
  byId("counts").textContent = `${formatCount(answer.open)} to review, ${formatCount(answer.reviewed)} reviewed`;
  setChoices(byId("person"), answer.people);
  setChoices(byId("night"), answer.nights);

  const entries = answer.items.map(queueEntry);
  if (answer.unlisted) entries.push(listRemark(`${formatCount(answer.unlisted)} more are not listed; the filters narrow the list.`));
  const noneText = byId("show").value === "open" ? "Nothing is left to review here." : "There are no such events.";
  if (!entries.length) entries.push(listRemark(noneText));
  byId("events").replaceChildren(...entries);
  if (!viewer.recording) byId("empty").textContent = "Choose an event, or open a recording.";
  markCurrentInQueue();
}

const listRemark = (text) => element("li", "", element("p", "", text));

function setChoices(select, choices) {
  const chosen = select.value;
  const values = [...new Set(["", ...choices, chosen])];
  const current = Array.from(select.options, (option) => option.value);
  if (JSON.stringify(values) === JSON.stringify(current)) return;
  select.replaceChildren(...values.map((value) => new Option(value || "Any", value)));
  select.value = chosen;
}

function queueEntry(item) {
  const { onset_s, end_s, note } = savedDraft(item);
  const verdict = item.decision?.verdict;
  const confidence = item.detected ? `confidence ${item.confidence?.toFixed(2) ?? "unknown"}` : "not detected";
  const button = element(
    "button",
    "",
    verdict && badge(verdict, VERDICTS[verdict]),
    element("div", "", element("b", "", formatTimeIn(item, onset_s)), item.person),
    element("div", "", `${formatDuration(end_s - onset_s)} · ${confidence}`),
    element("div", "soft", fileName(item)),
    note && element("div", "", note),
  );
  button.title = item.path;
  button.tabIndex = -1; // the arrow keys go through the list
  button.onclick = () => {
    button.blur();
    goToItem(item);
  };
  return element("li", "", button);
}

function markCurrentInQueue() {
  const place = placeInQueue(selection.item);
  const buttons = byId("events").querySelectorAll("button");
  buttons.forEach((button, index) => {
    button.ariaCurrent = index === place;
  });
  if (place < 0) return;
  queue.place = place;
  buttons[place].scrollIntoView({ block: "nearest" });
}

async function applyFilters() {
  await refresh();
  queue.place = 0;
  if (queue.items.length) return goToItem(queue.items[0]);
}

function stepInQueue(step) {
  const isListed = placeInQueue(selection.item) >= 0;
  const place = isListed ? queue.place + step : Math.min(queue.place, queue.items.length - 1);
  if (queue.items[place]) goToItem(queue.items[place]);
}

// Gives the items that follow one in the list, or null if it is not listed.
function itemsAfter(item) {
  const place = placeInQueue(item);
  return place < 0 ? null : queue.items.slice(place + 1);
}

// Gives the first of `items` that is still listed. After the last open event come the skipped ones.
function firstStillListed(items, decided) {
  const skipped = byId("show").value === "open" ? queue.items : [];
  const next = [...items, ...skipped].find((item) => item.key !== decided.key && placeInQueue(item) >= 0);
  return queue.items[placeInQueue(next)];
}
