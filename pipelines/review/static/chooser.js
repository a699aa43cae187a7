// The dialog in which a reader finds and opens any scored recording.
"use strict";

const latestSearch = latestOnly();

function openChooser() {
  byId("chooser").showModal();
  byId("search").select();
  searchRecordings();
}

// Lists the recordings that match the search box, and gives them.
async function searchRecordings() {
  try {
    const answer = await latestSearch(get("recordings", { text: byId("search").value }));
    if (!answer) return [];
    const entries = answer.recordings.map(recordingEntry);
    if (answer.unlisted) entries.push(listRemark(`${formatCount(answer.unlisted)} more; type to find them.`));
    if (!entries.length) entries.push(listRemark("No scored recording matches."));
    byId("found").replaceChildren(...entries);
    return answer.recordings;
  } catch (error) {
    byId("found").replaceChildren(listRemark(`Nothing is listed: ${error.message}.`));
    return [];
  }
}

function recordingEntry(row) {
  const facts = [
    row.person && `Person ${row.person}`,
    row.start_ms !== null && `${formatDate(row.start_ms)} ${formatTimeIn(row, 0)}`,
    formatDuration(row.duration_s),
    formatPlural(row.event_count, "event"),
  ];
  const button = element("button", "", row.path, element("div", "soft", facts.filter(Boolean).join(" · ")));
  button.onclick = () => openRecording(row);
  return element("li", "", button);
}

function openRecording({ recording }) {
  byId("chooser").close();
  document.activeElement.blur();
  setSelection(null);
  viewer.needsAutoSpacing = true;
  showPage(recording, 0);
}

async function onSearchKey(press) {
  if (press.key !== "Enter") return;
  const [first] = await searchRecordings();
  if (first) openRecording(first);
}
