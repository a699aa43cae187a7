// Draws the head from above, shaded by each pair's amplitude, with the involved pairs in bold.
// A position on the head is [right, front], in the units of the electrodes' positions.
"use strict";

const AMPLITUDE_COLOURS = [[250, 250, 246], [253, 228, 160], [247, 160, 84], [200, 68, 44], [110, 16, 30]];
const NO_AMPLITUDE_COLOUR = [233, 237, 240];
const HEAD_RADIUS = 1.16;
const HEAD_IMAGE_PIXELS = 90;

function drawHead(view, page) {
  const { context, width, height } = prepareCanvas("head");
  const scale = Math.min(width, height - 40) / 2.7;
  const centreX = width / 2;
  const centreY = (height - 26) / 2 + 4;
  const toPoint = ([right, front]) => [centreX + scale * right, centreY - scale * front];
  const top_uv = Math.max(1, ...view.pages.flatMap((each) => each.amplitude_uv));

  drawLine(context, headOutline().map(toPoint), COLOUR.soft, { width: 3 });
  context.save();
  context.clip(); // to the outline
  const radius = scale * HEAD_RADIUS;
  const image = amplitudeImage(view.lines, page.amplitude_uv, top_uv);
  context.drawImage(image, centreX - radius, centreY - radius, 2 * radius, 2 * radius);
  context.restore();

  const nose = [[-0.13, HEAD_RADIUS], [0, HEAD_RADIUS + 0.15], [0.13, HEAD_RADIUS]];
  drawLine(context, nose.map(toPoint), COLOUR.soft, { width: 1.5 });
  for (const line of view.lines) {
    const colour = line.involved ? COLOUR.ink : "#1b253040";
    drawLine(context, line.ends.map(toPoint), colour, { width: line.involved ? 3 : 1 });
  }
  drawElectrodes(context, view.lines, toPoint);
  for (const [text, side] of [["L", -1], ["R", 1]]) {
    const [x, y] = toPoint([1.15 * side, 1.05]);
    drawText(context, text, x, y, { align: "center", size: 14, bold: true, colour: COLOUR.sides[side] });
  }
  drawAmplitudeScale(context, width, height, top_uv);
}

function headOutline() {
  return Array.from({ length: 73 }, (_, step) => {
    const angle = (step * Math.PI) / 36;
    return [HEAD_RADIUS * Math.cos(angle), HEAD_RADIUS * Math.sin(angle)];
  });
}

function amplitudeImage(lines, amplitudes_uv, top_uv) {
  const midpoints = lines.map(({ ends: [a, b] }) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2]);
  const toPosition = (pixel) => HEAD_RADIUS * ((2 * pixel + 1) / HEAD_IMAGE_PIXELS - 1);
  return makeImage(HEAD_IMAGE_PIXELS, HEAD_IMAGE_PIXELS, (column, row) => {
    const amplitude_uv = interpolateAmplitude(midpoints, amplitudes_uv, toPosition(column), -toPosition(row));
    if (amplitude_uv === null) return NO_AMPLITUDE_COLOUR;
    return interpolateColour(AMPLITUDE_COLOURS, amplitude_uv / top_uv);
  });
}

// Averages the pairs, the nearest counting the most. Far from every pair it gives null.
function interpolateAmplitude(midpoints, amplitudes_uv, right, front) {
  const squaredDistances = midpoints.map(([x, y]) => (x - right) ** 2 + (y - front) ** 2);
  if (Math.min(...squaredDistances) > 0.3) return null;
  const weights = squaredDistances.map((squared) => 1 / (squared + 0.03) ** 3);
  const weightedSum = weights.reduce((sum, weight, index) => sum + weight * amplitudes_uv[index], 0);
  return weightedSum / weights.reduce((sum, weight) => sum + weight);
}

function drawElectrodes(context, lines, toPoint) {
  const points = new Map();
  for (const line of lines) {
    line.pair.split("-").forEach((name, end) => points.set(name, toPoint(line.ends[end])));
  }
  for (const [name, [x, y]] of points) {
    context.beginPath();
    context.arc(x, y, 9, 0, 2 * Math.PI);
    context.fillStyle = "#fff";
    context.fill();
    drawText(context, name, x, y + 0.5, { align: "center", size: 8.5, colour: COLOUR.ink });
  }
}

function drawAmplitudeScale(context, width, height, top_uv) {
  const gradient = makeImage(64, 1, (column) => interpolateColour(AMPLITUDE_COLOURS, column / 63));
  context.drawImage(gradient, 0, height - 22, width, 6);
  drawText(context, "0", 0, height - 7);
  drawText(context, "RMS, 2–25 Hz", width / 2, height - 7, { align: "center" });
  drawText(context, `${Math.round(top_uv)} µV`, width, height - 7, { align: "right" });
}
