// The probability over the whole recording, with events, labels, annotations and gaps.
"use strict";

const TIMELINE = { left: 34, right: 10, top: 13, bottom: 26 };
const TICKS_S = [1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];
const GAPS = DATA.segments
  .map(([start_s], at) => {
    const end_s = at ? DATA.segments[at - 1][0] + DATA.segments[at - 1][1] : 0;
    return [end_s, start_s - end_s];
  })
  .filter(([, duration_s]) => duration_s > 0);

function timelineTime(x) {
  return ((x - TIMELINE.left) / (byId("timeline").clientWidth - TIMELINE.left - TIMELINE.right)) * DATA.end_s;
}

function drawTimeline(page) {
  const { pen, width, height } = paper("timeline"), { left, right, top } = TIMELINE;
  const floor = height - TIMELINE.bottom, whole = [0, DATA.end_s];
  const x = (time_s) => left + ((width - left - right) * time_s) / DATA.end_s;
  const y = (probability) => floor - (floor - top) * probability;

  drawTimeAxis(pen, x, width, top, floor);
  for (const level of [0, 1]) {
    stroke(pen, [[left, y(level)], [width - right, y(level)]], COLOUR.rule);
    write(pen, level, left - 6, y(level), { align: "right" });
  }
  drawSpans(pen, GAPS, COLOUR.gap, x, whole, top, floor - top);
  drawSpans(pen, DETECTED, `${COLOUR.event}22`, x, whole, top, floor - top);
  drawSpans(pen, DETECTED, COLOUR.event, x, whole, top - 11, 4);
  drawSpans(pen, DATA.labels, COLOUR.label, x, whole, top - 6, 4);
  for (const [start_s, text] of DATA.traces) {
    const points = Array.from(unpack(text), (value, at) => [x(Math.min(start_s + (at + 0.5) * DATA.bin_s, DATA.end_s)), y(value / 255)]);
    stroke(pen, [[x(start_s), points[0][1]], ...points], COLOUR.probability, { width: 1.2 });
  }
  if (DATA.threshold !== null) {
    stroke(pen, [[left, y(DATA.threshold)], [width - right, y(DATA.threshold)]], COLOUR.soft, { dash: [3, 4] });
  }
  for (const [time_s] of DATA.annotations) fill(pen, COLOUR.note, x(time_s), floor + 1, 1.5, 6);
  if (page) {
    const from = x(Math.max(0, page.start_s)), to = x(Math.min(DATA.end_s, page.start_s + DATA.page_s));
    Object.assign(pen, { strokeStyle: COLOUR.ink, lineWidth: 1.5 });
    pen.strokeRect(from - 1, top, to - from + 2, floor - top);
  }
}

function drawTimeAxis(pen, x, width, top, floor) {
  const least_s = DATA.end_s / (width / 120);
  const step_s = TICKS_S.find((tick_s) => tick_s >= least_s) ?? 86400 * Math.ceil(least_s / 86400);
  const start_s = (DATA.start_ms ?? 0) / 1000;
  for (let time_s = Math.ceil(start_s / step_s) * step_s - start_s; time_s <= DATA.end_s; time_s += step_s) {
    const midnight = DATA.start_ms !== null && DATA.end_s > 7200 && (start_s + time_s) % 86400 === 0;
    const text = midnight ? new Date(1000 * (start_s + time_s)).toISOString().slice(0, 10) : clock(time_s);
    stroke(pen, [[x(time_s), top], [x(time_s), floor]], COLOUR.rule);
    write(pen, text, Math.min(x(time_s), width - 30), floor + 16, { align: "center", bold: midnight });
  }
}

function timelineLegend() {
  const entries = [
    ["Detected", COLOUR.event, true],
    [DATA.labels?.length ? "Labelled seizure" : "Labelled as free of seizures", COLOUR.label, DATA.labels],
    ["Annotation", COLOUR.note, DATA.annotations.length],
    ["Gap", COLOUR.gap, GAPS.length],
    [`Threshold ${DATA.threshold?.toFixed(2)}`, `repeating-linear-gradient(90deg, ${COLOUR.soft} 0 3px, #fff 0 6px) 0 4px / 100% 1px no-repeat`, DATA.threshold !== null],
  ];
  return entries.filter(([, , present]) => present).map(([text, swatch]) => {
    const entry = element("span", "", text);
    entry.style.setProperty("--swatch", swatch);
    return entry;
  });
}
