// Saves and undoes decisions. Nothing counts as saved, and nothing moves on, until the server says so.
"use strict";

// An event must have been drawn this long, with no deciding key pressed, before one counts.
const LOOK_MS = 400;

const deciding = {
  isSaving: false,
  seenSince_ms: null, // null until the selected event's EEG is drawn
  timer: null,
  undoable: [], // the id and the item of each decision made on this page
};

function showStatus(text, kind = "soft") {
  byId("status").textContent = text;
  byId("status").className = kind;
}

function forgetWhatWasSeen() {
  deciding.seenSince_ms = null;
}

function noteWhatIsSeen() {
  const isDrawn = viewer.page && !isLoading() && selectedItemIn(DATA.recording) && isOnPage(selection.draft);
  if (isDrawn && deciding.seenSince_ms === null) startLooking();
  enableButtons();
}

function startLooking() {
  deciding.seenSince_ms = performance.now();
  clearTimeout(deciding.timer);
  deciding.timer = setTimeout(enableButtons, LOOK_MS + 10);
}

// Gives the reason why a key that was pressed at this time cannot decide, or null if it can.
function findObstacle(time_ms) {
  if (!selection.item) return "no event is selected";
  if (deciding.isSaving) return "the last decision was still being saved";
  if (!viewer.page || deciding.seenSince_ms === null) return "this event's EEG has not been shown";
  if (time_ms - deciding.seenSince_ms < LOOK_MS) return "the key came too soon; look, then press it again";
  const others = itemsOnPage().filter(({ key }) => key !== selection.item.key);
  if (others.length && !isOnPage(selection.draft)) {
    return "this page shows another event; Enter selects that one, and Home goes back";
  }
  return null;
}

function enableButtons() {
  const canDecide = findObstacle(performance.now()) === null;
  for (const verdict of Object.keys(VERDICTS)) byId(verdict).disabled = !canDecide;
  for (const id of ["note", "set-start", "set-end"]) byId(id).disabled = !selection.item;
  byId("note").readOnly = deciding.isSaving;
  byId("missed").disabled = !viewer.page;
  byId("undo").disabled = deciding.isSaving || !deciding.undoable.length;
}

// `input` is the key press or the click.
async function decide(verdict, input) {
  if (input.repeat) return;
  const obstacle = findObstacle(input.timeStamp);
  if (obstacle) {
    if (deciding.seenSince_ms !== null) startLooking();
    showStatus(`That key was ignored: ${obstacle}.`, "refused");
    return enableButtons();
  }

  const { item, draft } = selection;
  const { onset_s, end_s, note } = draft;
  const decision = { key: item.key, onset_s, duration_s: end_s - onset_s, verdict, note };
  const following = itemsAfter(item);
  await save(`recordings/${item.recording}/decisions`, decision, async ({ id, key }) => {
    if (drafts.get(item.key) === draft) drafts.delete(item.key);
    deciding.undoable.push({ id, item, draft });
    showStatus(`Saved: ${verdict}, ${formatTimeIn(item, onset_s)} in ${fileName(item)}`, "saved");
    const isStillSelected = () => selection.item?.key === item.key;
    await refresh();
    if (!isStillSelected()) return;
    const next = following && firstStillListed(following, item);
    if (next) goToItem(next);
    else selectOnPage(DATA.events.find((event) => event.key === key));
    showSelection();
  });
}

// Withdraws this page's last decision, and goes back to its event. Its note and ends come back unsaved.
async function undo(input) {
  if (input.repeat || deciding.isSaving) return;
  if (!deciding.undoable.length) return showStatus("There is nothing to undo on this page.");
  const { id, item, draft } = deciding.undoable.at(-1);
  await save(`decisions/${id}/undo`, {}, async () => {
    deciding.undoable.pop();
    showStatus(`Undone: ${formatTimeIn(item, draft.onset_s)} in ${fileName(item)}`, "saved");
    const wasChanged = JSON.stringify(draft) !== JSON.stringify(savedDraft(item));
    if (item.key === null || (wasChanged && !item.decision)) drafts.set(item.key, draft);
    await goToItem(item);
    await refresh();
  });
}

// Posts `content`. Only if the server has stored it, `onSaved` gets the answer.
async function save(path, content, onSaved) {
  deciding.isSaving = true;
  showStatus("Saving…");
  enableButtons();
  const answer = await post(path, content).catch((error) => {
    showStatus(`Not saved: ${error.message}.`, "refused");
  });
  try {
    if (answer) await onSaved(answer);
  } finally {
    deciding.isSaving = false;
    enableButtons();
  }
}
