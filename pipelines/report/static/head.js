// The head from above, shaded by each pair's amplitude, with the involved pairs drawn bold.
"use strict";

const AMPLITUDE_STOPS = [[250, 250, 246], [253, 228, 160], [247, 160, 84], [200, 68, 44], [110, 16, 30]];
const HEAD = { reach: 1.16, pixels: 90 };

// Between pairs the nearest count the most. Far from every pair there is no value.
function amplitudeAt(places, amplitudes_uv, right, front) {
  const squares = places.map(([x, y]) => (x - right) ** 2 + (y - front) ** 2);
  if (Math.min(...squares) > 0.3) return null;
  const weights = squares.map((square) => 1 / (square + 0.03) ** 3);
  return weights.reduce((sum, weight, at) => sum + weight * amplitudes_uv[at], 0) / weights.reduce((a, b) => a + b);
}

function drawHead(view, page) {
  const { pen, width, height } = paper("head"), { reach, pixels } = HEAD;
  const radius = Math.min(width, height - 40) / 2.7, centre = [width / 2, (height - 26) / 2 + 4], rim = radius * reach;
  const point = ([right, front]) => [centre[0] + radius * right, centre[1] - radius * front];
  const places = view.lines.map(({ ends: [a, b] }) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2]);
  const top_uv = Math.max(1, ...view.pages.flatMap((each) => each.amplitude_uv));
  const field = bitmap(pixels, pixels, (column, row) => {
    const [right, back] = [column, row].map((at) => reach * ((2 * at + 1) / pixels - 1));
    const amplitude_uv = amplitudeAt(places, page.amplitude_uv, right, -back);
    return amplitude_uv === null ? [233, 237, 240] : shade(AMPLITUDE_STOPS, amplitude_uv / top_uv);
  });
  const outline = Array.from({ length: 73 }, (_, at) => point([Math.cos, Math.sin].map((f) => reach * f((at * Math.PI) / 36))));
  stroke(pen, outline, COLOUR.soft, { width: 3 });
  pen.save();
  pen.clip();
  pen.drawImage(field, centre[0] - rim, centre[1] - rim, 2 * rim, 2 * rim);
  pen.restore();
  stroke(pen, [[-0.13, reach], [0, reach + 0.15], [0.13, reach]].map(point), COLOUR.soft, { width: 1.5 });
  for (const line of view.lines) {
    stroke(pen, line.ends.map(point), line.involved ? COLOUR.ink : "#1b253040", { width: line.involved ? 3 : 1 });
  }
  const electrodes = new Map(view.lines.flatMap((line) => line.pair.split("-").map((name, end) => [name, point(line.ends[end])])));
  for (const [name, [x, y]] of electrodes) {
    pen.beginPath();
    pen.arc(x, y, 9, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: "#fff" }).fill();
    write(pen, name, x, y + 0.5, { align: "center", size: 8.5, colour: COLOUR.ink });
  }
  for (const [text, side] of [["L", -1], ["R", 1]]) {
    write(pen, text, ...point([1.15 * side, 1.05]), { align: "center", size: 14, bold: true, colour: COLOUR.sides[side] });
  }
  pen.drawImage(bitmap(64, 1, (column) => shade(AMPLITUDE_STOPS, column / 63)), 0, height - 22, width, 6);
  write(pen, "0", 0, height - 7);
  write(pen, "RMS, 2–25 Hz", width / 2, height - 7, { align: "center" });
  write(pen, `${Math.round(top_uv)} µV`, width, height - 7, { align: "right" });
}
