// The scalogram and the probability of all of an event's pages, side by side.
"use strict";

const POWER_STOPS = [[12, 10, 48], [66, 24, 110], [147, 40, 104], [219, 82, 60], [250, 165, 28], [252, 250, 180]];
const SCALOGRAM = { top: 28, bottom: 17, skip: 14 };

// Each page's left edge, and their width. A space stands for the pages left out of a long event.
function scalogramLayout(pages) {
  const skips = pages.map((page, at) => at && page.start_s - pages[at - 1].start_s > DATA.page_s + 0.5);
  const room = byId("scalogram").clientWidth - EEG.left - EEG.right - SCALOGRAM.skip * skips.filter(Boolean).length;
  const width = room / pages.length;
  let edge = EEG.left - width;
  return { width, skips, edges: skips.map((skip) => (edge += width + (skip ? SCALOGRAM.skip : 0))) };
}

function powerImage(page) {
  const values = unpack(page.power), rows = DATA.scalogram.rows, frames = values.length / rows;
  return bitmap(frames, rows, (frame, row) => {
    const value = values[(rows - 1 - row) * frames + frame];
    return value && shade(POWER_STOPS, value / 255);
  });
}

function drawScalogram(view, current) {
  const { pen, width: across, height } = paper("scalogram"), { top } = SCALOGRAM;
  const { width, skips, edges } = scalogramLayout(view.pages), floor = height - SCALOGRAM.bottom;
  view.pages.forEach((page, at) => {
    pen.drawImage((page.image ??= powerImage(page)), edges[at], top, width + 0.5, floor - top);
    page.probability.forEach((probability, second) => {
      const above = DATA.threshold !== null && probability > DATA.threshold, step = width / DATA.page_s;
      fill(pen, above ? COLOUR.event : "#9db6c8", edges[at] + second * step, top - 3, step - 1, -20 * probability);
    });
    write(pen, clock(page.start_s), edges[at], floor + 11, { bold: page === current });
    if (skips[at]) write(pen, "⋯", edges[at] - SCALOGRAM.skip / 2, (top + floor) / 2, { align: "center" });
  });
  const edge = edges[view.pages.indexOf(current)];
  for (const [colour, lineWidth] of [[COLOUR.ink, 4], ["#fff", 1.5]]) {
    Object.assign(pen, { strokeStyle: colour, lineWidth }).strokeRect(edge, top, width, floor - top);
  }
  drawFrequencyAxis(pen, top, floor, view.lines.some((line) => line.involved));
  const key = across - EEG.right + 12;
  pen.drawImage(bitmap(1, 64, (_, row) => shade(POWER_STOPS, 1 - row / 63)), key, top, 7, floor - top);
  write(pen, "0 dB", key + 11, top + 5);
  write(pen, `−${DATA.scalogram.range_db}`, key + 11, floor - 5);
}

function drawFrequencyAxis(pen, top, floor, involved) {
  const { rows, low_hz, high_hz } = DATA.scalogram;
  for (const hz of [1, 3, 10, 30]) {
    const row = 0.5 + ((rows - 1) * Math.log(hz / low_hz)) / Math.log(high_hz / low_hz);
    write(pen, `${hz} Hz`, EEG.left - 9, floor - ((floor - top) * row) / rows, { align: "right" });
  }
  write(pen, "Probability", EEG.left - 9, top - 12, { align: "right" });
  write(pen, "Scalogram of", 0, (top + floor) / 2 - 7);
  write(pen, involved ? "involved pairs" : "all pairs", 0, (top + floor) / 2 + 7);
}
