// Draws the scalogram and the probability of all of an event's pages, side by side.
"use strict";

const POWER_COLOURS = [[12, 10, 48], [66, 24, 110], [147, 40, 104], [219, 82, 60], [250, 165, 28], [252, 250, 180]];
const SCALOGRAM_MARGIN = { top: 28, bottom: 17 };
const SKIP_WIDTH = 14; // of the space that stands for the pages left out of a long event

// Gives the width of a page, and for each page its left edge and whether it follows a skip.
function scalogramLayout(pages) {
  const afterSkip = pages.map((page, index) => {
    return index > 0 && page.start_s - pages[index - 1].start_s > DATA.page_s + 0.5;
  });
  const plotWidth = byId("scalogram").clientWidth - EEG_MARGIN.left - EEG_MARGIN.right;
  const pageWidth = (plotWidth - SKIP_WIDTH * afterSkip.filter(Boolean).length) / pages.length;
  const edges = [];
  let edge = EEG_MARGIN.left;
  for (const skipped of afterSkip) {
    if (skipped) edge += SKIP_WIDTH;
    edges.push(edge);
    edge += pageWidth;
  }
  return { pageWidth, afterSkip, edges };
}

function drawScalogram(view, currentPage) {
  const { context, width, height } = prepareCanvas("scalogram");
  const { pageWidth, afterSkip, edges } = scalogramLayout(view.pages);
  const top = SCALOGRAM_MARGIN.top;
  const bottom = height - SCALOGRAM_MARGIN.bottom;

  view.pages.forEach((page, index) => {
    const left = edges[index];
    page.image ??= powerImage(page);
    context.drawImage(page.image, left, top, pageWidth + 0.5, bottom - top);
    drawProbabilityBars(context, page, { left, bottom: top - 3, width: pageWidth });
    drawText(context, formatClock(page.start_s), left, bottom + 11, { bold: page === currentPage });
    if (afterSkip[index]) {
      drawText(context, "⋯", left - SKIP_WIDTH / 2, (top + bottom) / 2, { align: "center" });
    }
  });

  // A light frame on a dark one shows against any colour.
  const currentEdge = edges[view.pages.indexOf(currentPage)];
  for (const [colour, lineWidth] of [[COLOUR.ink, 4], ["#fff", 1.5]]) {
    context.strokeStyle = colour;
    context.lineWidth = lineWidth;
    context.strokeRect(currentEdge, top, pageWidth, bottom - top);
  }
  drawFrequencyAxis(context, top, bottom, view.lines.some((line) => line.involved));
  drawPowerScale(context, width - EEG_MARGIN.right + 12, top, bottom);
}

function powerImage(page) {
  const values = decodeBase64(page.power);
  const rows = DATA.scalogram.rows;
  const frames = values.length / rows;
  return makeImage(frames, rows, (frame, row) => {
    const value = values[(rows - 1 - row) * frames + frame]; // 0 where nothing was recorded
    return value ? interpolateColour(POWER_COLOURS, value / 255) : null;
  });
}

function drawProbabilityBars(context, page, { left, bottom, width }) {
  const barWidth = width / DATA.page_s;
  page.probability.forEach((probability, second) => {
    const isAbove = DATA.threshold !== null && probability > DATA.threshold;
    const colour = isAbove ? COLOUR.event : "#9db6c8";
    fillRect(context, colour, left + second * barWidth, bottom, barWidth - 1, -20 * probability);
  });
}

function drawFrequencyAxis(context, top, bottom, hasInvolvedPairs) {
  const { rows, low_hz, high_hz } = DATA.scalogram;
  const x = EEG_MARGIN.left - 9;
  for (const hz of [1, 3, 10, 30]) {
    const row = 0.5 + ((rows - 1) * Math.log(hz / low_hz)) / Math.log(high_hz / low_hz);
    drawText(context, `${hz} Hz`, x, bottom - ((bottom - top) * row) / rows, { align: "right" });
  }
  const middle = (top + bottom) / 2;
  drawText(context, "Probability", x, top - 12, { align: "right" });
  drawText(context, "Scalogram of", 0, middle - 7);
  drawText(context, hasInvolvedPairs ? "involved pairs" : "all pairs", 0, middle + 7);
}

function drawPowerScale(context, x, top, bottom) {
  const gradient = makeImage(1, 64, (_, row) => interpolateColour(POWER_COLOURS, 1 - row / 63));
  context.drawImage(gradient, x, top, 7, bottom - top);
  drawText(context, "0 dB", x + 11, top + 5);
  drawText(context, `−${DATA.scalogram.range_db}`, x + 11, bottom - 5);
}
