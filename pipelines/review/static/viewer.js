// Pages through a recording. DATA describes the recording that is drawn.
"use strict";

const MAX_AUTO_SPACING_UV = 700; // or a large artefact would flatten the EEG around it

const viewer = {
  recording: null, // this and `start_s` are what was last asked for
  start_s: 0,
  page: null, // what is drawn
  layout: null,
  cursorShare: 0.3, // of the page's width
  autoSpacing_uv: 100,
  needsAutoSpacing: true, // it is chosen at the first page of an event, and then stays
  annotations: "wanted", // then "requested", and "not shown" if they cannot be had
};
const latestPage = latestOnly();
const latestRecording = latestOnly();

const pageLength = () => Number(byId("page_s").value);
const isLoading = () => byId("eeg").ariaBusy === "true";
const cursorTime = () => viewer.page.start_s + viewer.cursorShare * DATA.page_s;
const currentSpacing = () => Number(byId("gain").value) || viewer.autoSpacing_uv;

// Reads and draws a page. If that fails, the reason takes the place of the EEG.
async function showPage(recording, start_s) {
  viewer.recording = recording;
  viewer.start_s = Math.max(0, Math.floor(start_s));
  byId("eeg").ariaBusy = true;
  const page_s = pageLength();
  const described = recording === DATA.recording ? DATA : get(`recordings/${recording}`);
  const answers = await latestPage(Promise.allSettled([described, requestEeg(recording)]));
  if (!answers) return;

  const [description, page] = answers;
  if (description.value && recording !== DATA.recording) {
    Object.assign(DATA, description.value, { annotations: [] });
    viewer.annotations = "wanted";
  }
  DATA.page_s = page_s;
  const error = description.reason ?? page.reason;
  viewer.page = error ? null : page.value;
  if (error) byId("empty").textContent = `No EEG is shown: ${error.message}.`;
  else takePage(page.value);
  draw();
  byId("eeg").ariaBusy = false;
  noteWhatIsSeen();
}

function requestEeg(recording) {
  const query = ["page_s", "montage", "low_hz", "high_hz"].map((id) => [id, byId(id).value]);
  const notches_hz = byId("notch_hz").value.split(" ").filter(Boolean);
  query.push(["start_s", viewer.start_s], ...notches_hz.map((hz) => ["notch_hz", hz]));
  return get(`recordings/${recording}/eeg`, query);
}

function takePage(page) {
  for (const option of byId("montage").options) option.disabled = !page.montages.includes(option.value);
  byId("montage").value = page.montage;
  // A page in a gap has no amplitudes.
  if (viewer.needsAutoSpacing && page.amplitude_uv.length) {
    viewer.autoSpacing_uv = Math.min(defaultSpacing({ pages: [page] }), MAX_AUTO_SPACING_UV);
    viewer.needsAutoSpacing = false;
  }
  byId("gain").options[0].text = `Auto, ${viewer.autoSpacing_uv} µV`;
  if (viewer.annotations === "wanted") loadAnnotations();
}

// They come after the first page, since the whole file must be read for them.
async function loadAnnotations() {
  const { recording } = DATA;
  viewer.annotations = "requested";
  const answer = await get(`recordings/${recording}/annotations`).catch(() => ({ annotations: null }));
  if (recording !== DATA.recording) return;
  DATA.annotations = answer.annotations ?? [];
  if (answer.annotations === null) viewer.annotations = "not shown";
  if (answer.annotations?.length !== 0) draw();
}

// Takes in new decisions and new results for the recording that is drawn.
async function refreshRecording() {
  if (!DATA.recording) return;
  const description = await latestRecording(get(`recordings/${DATA.recording}`));
  if (description?.recording !== DATA.recording) return;
  const isSame = (key) => JSON.stringify(description[key]) === JSON.stringify(DATA[key]);
  if (Object.keys(description).every(isSame)) return;
  const wasScoredAgain = !isSame("traces");
  Object.assign(DATA, description);
  refreshSelection();
  draw();
  if (wasScoredAgain) reloadPage();
}

function reloadPage() {
  if (viewer.recording) showPage(viewer.recording, viewer.start_s);
}

// Shows the page that has this time three tenths in, and puts the cursor on it.
function showTime(recording, time_s) {
  const start_s = Math.max(0, Math.floor(time_s - 0.3 * pageLength()));
  viewer.cursorShare = (time_s - start_s) / pageLength();
  return showPage(recording, start_s);
}

// Moves by some seconds, and on across a gap if that page would be empty.
function scrollPage(step_s) {
  if (!viewer.recording || viewer.recording !== DATA.recording) return;
  const start_s = Math.max(0, viewer.start_s + step_s);
  const page_s = pageLength();
  if (step_s > 0) {
    const next = DATA.segments.find(([first_s, duration_s]) => first_s + duration_s > start_s);
    if (!next) return showStatus("This is the end of the recording.");
    const [first_s] = next;
    showPage(viewer.recording, first_s < start_s + page_s ? start_s : first_s);
  } else {
    const [first_s, duration_s] = DATA.segments.findLast(([first_s]) => first_s < start_s + page_s);
    const end_s = first_s + duration_s;
    showPage(viewer.recording, end_s > start_s ? start_s : Math.ceil(end_s) - page_s);
  }
}

function moveCursor(step_s) {
  if (!viewer.page) return;
  viewer.cursorShare = Math.min(1, Math.max(0, viewer.cursorShare + step_s / DATA.page_s));
  draw();
}

function changeGain(step) {
  const index = SPACINGS_UV.indexOf(currentSpacing()) - step;
  if (!viewer.page || !SPACINGS_UV[index]) return;
  byId("gain").value = SPACINGS_UV[index];
  draw();
}

function draw() {
  const { page } = viewer;
  const isDescribed = viewer.recording === DATA.recording;
  byId("eeg").hidden = !page;
  byId("empty").hidden = Boolean(page);
  byId("overview").hidden = !isDescribed && !page;
  showSelection();
  if (isDescribed) drawOverview();
  if (!page) return;

  // The detector names longitudinal pairs. Marking the few that another montage shares would mislead.
  const item = page.montage === "longitudinal" ? selectedItemIn(DATA.recording) : null;
  const lines = page.lines.map((line) => ({
    ...line,
    involved: item?.channels.includes(line.pair),
    onset: item?.onset_channels.includes(line.pair),
  }));
  viewer.layout = drawEeg({ lines }, page, currentSpacing());
  drawPageMarks(viewer.layout);
}

function drawOverview() {
  const warnings = [DATA.warnings];
  if (viewer.annotations === "not shown") warnings.unshift("Its annotations are not shown");
  byId("warnings").textContent = warnings.filter(Boolean).join("; ");
  byId("warnings").title = byId("warnings").textContent;
  byId("legend").replaceChildren(...timelineLegend());
  drawTimeline(viewer.page?.start_s);
}
