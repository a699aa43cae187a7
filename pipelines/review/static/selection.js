// The event that a decision would be about, and the reader's changes to its ends and its note.
"use strict";

const MISSED_DURATION_S = 10; // until the reader moves its end

const selection = {
  item: null,
  draft: null, // the `onset_s`, `end_s` and `note` that a decision would store
};
// Changes that are not saved yet, by the item's key. They wait while the reader looks elsewhere.
const drafts = new Map();

const selectedItemIn = (recording) => (selection.item?.recording === recording ? selection.item : null);
const formatDate = (ms) => new Date(ms).toISOString().slice(0, 10);

// Gives the ends and the note of an item as they are stored.
function savedDraft(item) {
  const { onset_s, duration_s, note = "" } = item.decision ?? item;
  return { onset_s, end_s: onset_s + duration_s, note };
}

// Makes `item`, which may be null, the selected one, and leaves the page where it is.
function setSelection(item) {
  selection.item = item;
  selection.draft = item && (drafts.get(item.key) ?? savedDraft(item));
  forgetWhatWasSeen();
  markCurrentInQueue();
  showSelection();
}

function goToItem(item) {
  setSelection(item);
  viewer.needsAutoSpacing = true;
  return showTime(item.recording, selection.draft.onset_s);
}

function selectOnPage(item) {
  if (!item || item.key === selection.item?.key) return;
  setSelection(item);
  draw();
  noteWhatIsSeen();
}

function goToEnd(end) {
  if (selection.item) showTime(selection.item.recording, selection.draft[end]);
}

// Follows the selected item's stored decision, which another reader may have changed.
function refreshSelection() {
  const item = DATA.events.find(({ key }) => key === selection.item?.key);
  if (!item) return;
  selection.item = item;
  selection.draft = drafts.get(item.key) ?? savedDraft(item);
}

function isOnPage({ onset_s, end_s }) {
  return onset_s < viewer.page.start_s + DATA.page_s && end_s > viewer.page.start_s;
}

function itemsOnPage() {
  return viewer.page ? DATA.events.filter((item) => isOnPage(savedDraft(item))) : [];
}

function changeDraft(changes) {
  selection.draft = { ...selection.draft, ...changes };
  drafts.set(selection.item.key, selection.draft);
  showSelection();
}

// `end` is "onset_s" or "end_s".
function moveEnd(end, time_s) {
  if (!viewer.page || !selectedItemIn(DATA.recording)) return;
  const rounded_s = Math.round(10 * time_s) / 10;
  const moved = { ...selection.draft, [end]: Math.min(Math.max(rounded_s, 0), DATA.end_s) };
  if (moved.end_s <= moved.onset_s) return showStatus("The end must come after the start.", "refused");
  changeDraft(moved);
  showStatus("");
  draw();
}

function markMissed() {
  if (!viewer.page || isLoading()) return;
  const onset_s = Math.round(10 * cursorTime()) / 10;
  const isRecorded = DATA.segments.some(([first_s, length_s]) => first_s <= onset_s && onset_s < first_s + length_s);
  if (!isRecorded) return showStatus("Nothing was recorded at the cursor.", "refused");
  const { recording, path, person, start_ms } = DATA;
  const duration_s = Math.min(MISSED_DURATION_S, DATA.end_s - onset_s);
  const unknown = { key: null, detected: false, confidence: null, channels: [], onset_channels: [] };
  drafts.delete(null);
  setSelection({ recording, path, person, start_ms, onset_s, duration_s, ...unknown });
  changeDraft({});
  draw();
  noteWhatIsSeen();
}

function dropChanges() {
  const { item } = selection;
  if (!item || !drafts.delete(item.key)) return;
  setSelection(item.key === null ? null : item);
  draw();
  noteWhatIsSeen();
}

function showSelection() {
  const { item, draft } = selection;
  const source = item ?? (viewer.recording === DATA.recording ? DATA : null);
  const time_s = item ? draft.onset_s : viewer.start_s;
  const date = source && source.start_ms !== null && formatDate(source.start_ms + 1000 * time_s);
  const person = source?.person && element("b", "", `Person ${source.person}`);
  const facts = [date, source && fileName(source)].filter(Boolean).join(" · ");
  byId("file").replaceChildren(person || "", facts);
  byId("file").title = source?.path ?? "";
  byId("caption").replaceChildren(...(item ? describeSelection(item, draft) : ["No event is selected"]));

  const note = draft?.note ?? "";
  if (byId("note").value !== note) byId("note").value = note;
  const isChanged = Boolean(item) && drafts.has(item.key);
  byId("decision-state").className = isChanged ? "changed" : "soft";
  byId("decision-state").textContent = isChanged
    ? "Your changes are not saved yet. C, R or U saves them, and Esc drops them."
    : describeDecision(item);
  enableButtons();
}

function describeSelection(item, { onset_s, end_s }) {
  const title = `${formatTimeIn(item, onset_s)} to ${formatTimeIn(item, end_s)}`;
  const facts = [formatDuration(end_s - onset_s)];
  if (!item.detected) facts.push("not detected");
  if (item.confidence !== null) facts.push(`confidence ${item.confidence.toFixed(2)}`);
  if (["left", "right"].includes(item.side)) facts.push(`starts on the ${item.side}`);
  return [title, element("span", "", facts.join(" · "))];
}

function describeDecision(item) {
  if (!item) return "";
  if (!item.decision) return "Not yet reviewed";
  const { verdict, reader, time } = item.decision;
  const when = new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  return `${VERDICTS[verdict]} by ${reader}, ${when}`;
}
