// A page of EEG: chains apart, left in blue and right in red, negative up.
"use strict";

const EEG = { left: 150, right: 62, top: 30, bottom: 20, chainGap: 0.7 };
const SPACINGS_UV = [10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000, 2000, 5000];

// The microvolts from one line to the next, at which the event's larger traces just meet.
function suitableSpacing(view) {
  const amplitudes = view.pages.flatMap((page) => page.amplitude_uv).sort((a, b) => a - b);
  const wanted_uv = Math.max(50, 3.5 * amplitudes[Math.floor(0.85 * amplitudes.length)]);
  return SPACINGS_UV.find((spacing_uv) => spacing_uv >= wanted_uv) ?? SPACINGS_UV.at(-1);
}

function baselines(lines, top, floor) {
  let slot = 0;
  const slots = lines.map((line, at) => (slot += 1 + (at && line.chain !== lines[at - 1].chain ? EEG.chainGap : 0)));
  const pitch = Math.min(80, (floor - top) / (slot + 1));
  return { pitch, levels: slots.map((own) => (top + floor) / 2 + (own - (slot + 1) / 2) * pitch) };
}

function drawEeg(view, page, spacing_uv) {
  const { pen, width, height } = paper("eeg"), { left, top } = EEG;
  const right = width - EEG.right, floor = height - EEG.bottom, span = [page.start_s, page.start_s + DATA.page_s];
  const x = (time_s) => left + ((right - left) * (time_s - page.start_s)) / DATA.page_s;
  const { pitch, levels } = baselines(view.lines, top, floor);

  fill(pen, "#fffef9", left, top, right - left, floor - top);
  view.lines.forEach((line, at) => {
    if (line.involved) fill(pen, "#fdf0cf", left - 72, levels[at] - pitch / 2 + 1, 68, pitch - 2);
  });
  drawGrid(pen, page, x, floor);
  drawNames(pen, view.lines, levels);
  drawBars(pen, x, span);

  const samples = new Int16Array(unpack(page.eeg).buffer), length = samples.length / view.lines.length;
  pen.save();
  pen.beginPath();
  pen.rect(left, top, right - left, floor - top);
  pen.clip();
  view.lines.forEach((line, at) => {
    const points = [];
    samples.subarray(at * length, (at + 1) * length).forEach((value, sample) => {
      // The screen's y grows downwards, so adding the voltage puts negative up.
      const y = levels[at] + (value * DATA.step_uv * pitch) / spacing_uv;
      if (value !== DATA.unrecorded) points.push([left + ((right - left) * sample) / length, y]);
    });
    stroke(pen, points, COLOUR.sides[line.side], { width: 0.85 });
  });
  drawAnnotations(pen, x, span, floor);
  pen.restore();
  drawScaleBar(pen, right + 12, floor - 8, pitch, spacing_uv);
  if (view.lines.some((line) => line.involved)) {
    fill(pen, "#fdf0cf", left - 140, floor + 4, 14, 12);
    write(pen, "Involved", left - 121, floor + 11);
  }
}

function drawGrid(pen, page, x, floor) {
  for (let fifth = 0; fifth <= 5 * DATA.page_s; fifth++) {
    const time_s = page.start_s + fifth / 5, at = Math.round(x(time_s)) + 0.5;
    stroke(pen, [[at, EEG.top], [at, floor]], fifth % 5 ? "#f3f2ec" : "#cfd3d2");
    if (fifth % 5 === 0) write(pen, clock(time_s), at, floor + 11, { align: "center" });
  }
}

function drawNames(pen, lines, levels) {
  lines.forEach((line, at) => {
    const colour = COLOUR.sides[line.side];
    write(pen, line.pair, EEG.left - 9, levels[at], { align: "right", colour, size: 12, bold: line.involved });
    if (line.chain === lines[at - 1]?.chain) return;
    const last = lines.findLastIndex((other) => other.chain === line.chain), words = line.chain.split(" ");
    words.forEach((word, row) => {
      write(pen, word, 0, (levels[at] + levels[last]) / 2 + 13 * (row - (words.length - 1) / 2), { colour });
    });
  });
}

function drawBars(pen, x, span) {
  const bars = [["Detected", DETECTED, COLOUR.event], ["Labelled", DATA.labels, COLOUR.label]];
  bars.forEach(([title, spans, colour], row) => {
    if (!spans) return;
    const y = EEG.top - 22 + 12 * row;
    write(pen, title, EEG.left - 9, y + 3, { align: "right", colour });
    fill(pen, "#f1f3f5", x(span[0]), y, x(span[1]) - x(span[0]), 6);
    drawSpans(pen, spans, colour, x, span, y, 6);
  });
}

function drawAnnotations(pen, x, [first_s, last_s], floor) {
  DATA.annotations.filter(([time_s]) => first_s <= time_s && time_s < last_s).forEach(([time_s, text], at) => {
    const y = EEG.top + 9 + 15 * (at % 4), short = text.length > 60 ? `${text.slice(0, 59)}…` : text;
    stroke(pen, [[x(time_s), EEG.top], [x(time_s), floor]], COLOUR.note, { dash: [4, 3] });
    write(pen, "", 0, 0);
    const width = pen.measureText(short).width + 8, from = Math.min(x(time_s), x(last_s) - width);
    fill(pen, COLOUR.note, from, y - 8, width, 15);
    write(pen, short, from + 4, y, { colour: "#fff" });
  });
}

function drawScaleBar(pen, x, floor, pitch, spacing_uv) {
  stroke(pen, [[x + 6, floor - pitch], [x, floor - pitch], [x, floor], [x + 6, floor]], COLOUR.ink, { width: 1.5 });
  write(pen, `${spacing_uv} µV`, x - 4, floor - pitch - 10, { colour: COLOUR.ink });
  write(pen, "−", x + 10, floor - pitch + 2);
  write(pen, "+", x + 10, floor - 1);
}
