// Draws a page of EEG: chains apart, left in blue and right in red, negative up.
"use strict";

const EEG_MARGIN = { left: 150, right: 62, top: 30, bottom: 20 };
const CHAIN_GAP = 0.7; // in lines
const MAX_LINE_HEIGHT = 80;
const MAX_CLOCK_TIMES = 12; // below a page
const MAX_ANNOTATION_LENGTH = 60;
const INVOLVED_COLOUR = "#fdf0cf";
const SPACINGS_UV = [10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000, 2000, 5000];

// Gives the microvolts from one line to the next, at which the event's larger traces just meet.
function defaultSpacing(view) {
  const amplitudes_uv = view.pages.flatMap((page) => page.amplitude_uv).sort((a, b) => a - b);
  const large_uv = amplitudes_uv[Math.floor(0.85 * amplitudes_uv.length)];
  const wanted_uv = Math.max(50, 3.5 * large_uv);
  return SPACINGS_UV.find((spacing_uv) => spacing_uv >= wanted_uv) ?? SPACINGS_UV.at(-1);
}

// Draws the page, and gives its layout.
function drawEeg(view, page, spacing_uv) {
  const { context, width, height } = prepareCanvas("eeg");
  const layout = eegLayout(view.lines, page, width, height);
  const { left, right, top, bottom, lineHeight, baselines } = layout;

  fillRect(context, "#fffef9", left, top, right - left, bottom - top);
  view.lines.forEach((line, index) => {
    const y = baselines[index] - lineHeight / 2 + 1;
    if (line.involved) fillRect(context, INVOLVED_COLOUR, left - 72, y, 68, lineHeight - 2);
    if (line.onset) fillRect(context, COLOUR.ink, left - 76, y, 4, lineHeight - 2);
  });
  drawGrid(context, layout);
  drawLineNames(context, layout, view.lines);
  drawEventBars(context, layout);

  context.save();
  context.beginPath();
  context.rect(left, top, right - left, bottom - top);
  context.clip();
  drawTraces(context, layout, view.lines, page, spacing_uv);
  drawAnnotations(context, layout);
  context.restore();

  drawScaleBar(context, layout, spacing_uv);
  if (view.lines.some((line) => line.involved)) {
    fillRect(context, INVOLVED_COLOUR, left - 140, bottom + 4, 14, 12);
    drawText(context, "Involved", left - 121, bottom + 11);
  }
  if (view.lines.some((line) => line.onset)) {
    fillRect(context, COLOUR.ink, left - 140, top - 22, 4, 12);
    drawText(context, "Onset", left - 131, top - 15);
  }
  return layout;
}

// Gives the edges of the plot, its time axis, and the height and the baseline of each line.
function eegLayout(lines, page, width, height) {
  const { left, top } = EEG_MARGIN;
  const right = width - EEG_MARGIN.right;
  const bottom = height - EEG_MARGIN.bottom;
  const axis = {
    first_s: page.start_s,
    last_s: page.start_s + DATA.page_s,
    x: (time_s) => left + ((right - left) * (time_s - page.start_s)) / DATA.page_s,
  };

  const slots = [];
  let slot = 0;
  lines.forEach((line, index) => {
    const startsChain = index > 0 && line.chain !== lines[index - 1].chain;
    slot += startsChain ? 1 + CHAIN_GAP : 1;
    slots.push(slot);
  });
  const slotCount = slot + 1;
  const lineHeight = Math.min(MAX_LINE_HEIGHT, (bottom - top) / slotCount);
  const baselines = slots.map((own) => (top + bottom) / 2 + (own - slotCount / 2) * lineHeight);
  return { left, right, top, bottom, axis, lineHeight, baselines };
}

// A line that is not EEG has a `spacing_uv` of its own. Each trace breaks where nothing was recorded.
function drawTraces(context, { left, right, lineHeight, baselines }, lines, page, spacing_uv) {
  const samples = new Int16Array(decodeBase64(page.eeg).buffer);
  const length = samples.length / lines.length;
  lines.forEach((line, index) => {
    const runs = [[]];
    samples.subarray(index * length, (index + 1) * length).forEach((value, sample) => {
      if (value === DATA.unrecorded) {
        if (runs.at(-1).length) runs.push([]);
        return;
      }
      const x = left + ((right - left) * sample) / length;
      // The screen's y grows downwards, so adding the voltage puts negative up.
      const y = baselines[index] + (value * DATA.step_uv * lineHeight) / (line.spacing_uv ?? spacing_uv);
      runs.at(-1).push([x, y]);
    });
    for (const points of runs) drawLine(context, points, COLOUR.sides[line.side], { width: 0.85 });
  });
}

function drawGrid(context, { axis, top, bottom }) {
  const secondsPerClockTime = Math.ceil(DATA.page_s / MAX_CLOCK_TIMES);
  for (let fifth = 0; fifth <= 5 * DATA.page_s; fifth++) {
    const time_s = axis.first_s + fifth / 5;
    const x = Math.round(axis.x(time_s)) + 0.5;
    const isSecond = fifth % 5 === 0;
    drawLine(context, [[x, top], [x, bottom]], isSecond ? "#cfd3d2" : "#f3f2ec");
    if (fifth % (5 * secondsPerClockTime)) continue;
    drawText(context, formatClock(time_s), x, bottom + 11, { align: "center" });
  }
}

// Names each pair, and each chain once beside the middle of its pairs.
function drawLineNames(context, { left, baselines }, lines) {
  lines.forEach((line, index) => {
    const colour = COLOUR.sides[line.side];
    const style = { align: "right", colour, size: 12, bold: line.involved };
    drawText(context, line.pair, left - 9, baselines[index], style);
    if (line.chain === lines[index - 1]?.chain) return;

    const last = lines.findLastIndex((other) => other.chain === line.chain);
    const middle = (baselines[index] + baselines[last]) / 2;
    const words = line.chain.split(" ");
    words.forEach((word, row) => {
      drawText(context, word, 0, middle + 13 * (row - (words.length - 1) / 2), { colour });
    });
  });
}

function drawEventBars(context, { axis, left, right, top }) {
  const bars = [
    { title: "Detected", spans: detectedSpans(), colour: COLOUR.event },
    { title: "Labelled", spans: DATA.labels, colour: COLOUR.label },
  ];
  bars.forEach(({ title, spans, colour }, row) => {
    if (!spans) return;
    const y = top - 22 + 12 * row;
    drawText(context, title, left - 9, y + 3, { align: "right", colour });
    fillRect(context, "#f1f3f5", left, y, right - left, 6);
    drawSpans(context, axis, spans, { colour, top: y, height: 6 });
  });
}

function drawAnnotations(context, { axis, right, top, bottom }) {
  const shown = DATA.annotations.filter(([time_s]) => axis.first_s <= time_s && time_s < axis.last_s);
  shown.forEach(([time_s, text], index) => {
    const x = axis.x(time_s);
    drawLine(context, [[x, top], [x, bottom]], COLOUR.annotation, { dash: [4, 3] });

    const isLong = text.length > MAX_ANNOTATION_LENGTH;
    const label = isLong ? `${text.slice(0, MAX_ANNOTATION_LENGTH - 1)}…` : text;
    setFont(context);
    const width = context.measureText(label).width + 8;
    const left = Math.min(x, right - width);
    const y = top + 9 + 15 * (index % 4); // in four rows, so that neighbours do not overlap
    fillRect(context, COLOUR.annotation, left, y - 8, width, 15);
    drawText(context, label, left + 4, y, { colour: "#fff" });
  });
}

function drawScaleBar(context, layout, spacing_uv) {
  const x = layout.right + 12;
  const bottom = layout.bottom - 8;
  const top = bottom - layout.lineHeight;
  const bracket = [[x + 6, top], [x, top], [x, bottom], [x + 6, bottom]];
  drawLine(context, bracket, COLOUR.ink, { width: 1.5 });
  drawText(context, `${spacing_uv} µV`, x - 4, top - 10, { colour: COLOUR.ink });
  drawText(context, "−", x + 10, top + 2);
  drawText(context, "+", x + 10, bottom - 1);
}
