// Draws the probability over the whole recording, with events, labels, annotations and gaps.
"use strict";

const TIMELINE_MARGIN = { left: 34, right: 10, top: 13, bottom: 26 };
const DAY_S = 86400;
const TICKS_S = [1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY_S];

// Gives the [onset_s, duration_s] of each time that was not recorded.
function findGaps() {
  const gaps = [];
  let end_s = 0;
  for (const [start_s, duration_s] of DATA.segments) {
    if (start_s > end_s) gaps.push([end_s, start_s - end_s]);
    end_s = start_s + duration_s;
  }
  return gaps;
}

function timeAtTimelineX(x) {
  const plotWidth = byId("timeline").clientWidth - TIMELINE_MARGIN.left - TIMELINE_MARGIN.right;
  return ((x - TIMELINE_MARGIN.left) / plotWidth) * DATA.end_s;
}

// `pageStart_s` is the start of the page to frame, or undefined for none.
function drawTimeline(pageStart_s) {
  const { context, width, height } = prepareCanvas("timeline");
  const { left, top } = TIMELINE_MARGIN;
  const right = width - TIMELINE_MARGIN.right;
  const bottom = height - TIMELINE_MARGIN.bottom;
  const x = (time_s) => left + ((right - left) * time_s) / DATA.end_s;
  const y = (probability) => bottom - (bottom - top) * probability;
  const axis = { first_s: 0, last_s: DATA.end_s, x };
  const lineAt = (probability) => [[left, y(probability)], [right, y(probability)]];

  drawTimeTicks(context, axis, { width, top, bottom });
  for (const probability of [0, 1]) {
    drawLine(context, lineAt(probability), COLOUR.rule);
    drawText(context, probability, left - 6, y(probability), { align: "right" });
  }
  drawSpans(context, axis, findGaps(), { colour: COLOUR.gap, top, height: bottom - top });
  drawSpans(context, axis, detectedSpans(), { colour: `${COLOUR.event}22`, top, height: bottom - top });
  drawSpans(context, axis, detectedSpans(), { colour: COLOUR.event, top: top - 11, height: 4 });
  for (const verdict of ["rejected", "unsure", "confirmed"]) {
    drawSpans(context, axis, decidedSpans(verdict), { colour: COLOUR[verdict], top: top - 11, height: 4 });
  }
  drawSpans(context, axis, DATA.labels, { colour: COLOUR.label, top: top - 6, height: 4 });
  drawProbability(context, x, y);
  if (DATA.threshold !== null) drawLine(context, lineAt(DATA.threshold), COLOUR.soft, { dash: [3, 4] });
  for (const [time_s] of DATA.annotations) {
    fillRect(context, COLOUR.annotation, x(time_s), bottom + 1, 1.5, 6);
  }
  if (pageStart_s !== undefined) {
    const from = x(Math.max(0, pageStart_s));
    const to = x(Math.min(DATA.end_s, pageStart_s + DATA.page_s));
    context.strokeStyle = COLOUR.ink;
    context.lineWidth = 1.5;
    context.strokeRect(from - 1, top, to - from + 2, bottom - top);
  }
}

// DATA.traces has, for each segment, its start and the highest probability in each bin.
function drawProbability(context, x, y) {
  for (const [start_s, encoded] of DATA.traces) {
    const points = Array.from(decodeBase64(encoded), (value, bin) => {
      const time_s = Math.min(start_s + (bin + 0.5) * DATA.bin_s, DATA.end_s);
      return [x(time_s), y(value / 255)];
    });
    const [, firstY] = points[0];
    drawLine(context, [[x(start_s), firstY], ...points], COLOUR.probability, { width: 1.2 });
  }
}

// Ticks fall on round times of day. In a long recording, midnight shows the date.
function drawTimeTicks(context, axis, { width, top, bottom }) {
  const minStep_s = DATA.end_s / (width / 120);
  const step_s = TICKS_S.find((tick_s) => tick_s >= minStep_s) ?? DAY_S * Math.ceil(minStep_s / DAY_S);
  const start_s = (DATA.start_ms ?? 0) / 1000;
  const firstTick_s = Math.ceil(start_s / step_s) * step_s - start_s;
  const showsDates = DATA.start_ms !== null && DATA.end_s > 7200;
  for (let time_s = firstTick_s; time_s <= DATA.end_s; time_s += step_s) {
    const isDate = showsDates && (start_s + time_s) % DAY_S === 0;
    const date = new Date(1000 * (start_s + time_s));
    const text = isDate ? date.toISOString().slice(0, 10) : formatClock(time_s);
    const x = axis.x(time_s);
    drawLine(context, [[x, top], [x, bottom]], COLOUR.rule);
    drawText(context, text, Math.min(x, width - 30), bottom + 16, { align: "center", bold: isDate });
  }
}

function timelineLegend() {
  const entries = [legendEntry("Detected", COLOUR.event)];
  if (decidedSpans("confirmed").length) entries.push(legendEntry("Confirmed", COLOUR.confirmed));
  if (decidedSpans("rejected").length) entries.push(legendEntry("Rejected", COLOUR.rejected));
  if (decidedSpans("unsure").length) entries.push(legendEntry("Unsure", COLOUR.unsure));
  if (DATA.labels) {
    const text = DATA.labels.length ? "Labelled seizure" : "Labelled as free of seizures";
    entries.push(legendEntry(text, COLOUR.label));
  }
  if (DATA.annotations.length) entries.push(legendEntry("Annotation", COLOUR.annotation));
  if (findGaps().length) entries.push(legendEntry("Gap", COLOUR.gap));
  if (DATA.threshold !== null) {
    const dashes = `repeating-linear-gradient(90deg, ${COLOUR.soft} 0 3px, #fff 0 6px)`;
    const text = `Threshold ${DATA.threshold.toFixed(2)}`;
    entries.push(legendEntry(text, `${dashes} 0 4px / 100% 1px no-repeat`));
  }
  return entries;
}

function legendEntry(text, background) {
  const entry = element("span", "", text);
  entry.style.setProperty("--swatch", background);
  return entry;
}
