// What the drawings of a recording's page share.
"use strict";

const COLOUR = {
  ink: "#1b2530", soft: "#5b6875", rule: "#e3e7eb", probability: "#1f5f8b", gap: "#d5dae0",
  event: "#c8442c", label: "#1c7c54", note: "#6b4aa0",
  sides: { "-1": "#174ea6", 0: "#1b2530", 1: "#a31d1d" },
};

// A cleared context, which counts in CSS pixels and is sharp on any screen.
function paper(id) {
  const canvas = byId(id), { width, height } = canvas.getBoundingClientRect();
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.lineJoin = "round";
  return { pen, width, height };
}

function write(pen, text, x, y, { align = "left", colour = COLOUR.soft, size = 11, bold = false } = {}) {
  const font = `${bold ? 700 : 400} ${size}px system-ui, "Segoe UI", Helvetica, Arial, sans-serif`;
  Object.assign(pen, { font, fillStyle: colour, textAlign: align, textBaseline: "middle" });
  pen.fillText(text, x, y);
}

function stroke(pen, points, colour, { width = 1, dash = [] } = {}) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dash);
  pen.stroke();
  pen.setLineDash([]);
}

function fill(pen, colour, x, y, width, height) {
  pen.fillStyle = colour;
  pen.fillRect(x, y, width, height);
}

// From a share of 0 to 1 to red, green and blue, along evenly spaced colours.
function shade(stops, share) {
  const place = Math.min(Math.max(share, 0), 0.9999) * (stops.length - 1), low = Math.floor(place);
  return stops[low].map((value, part) => value + (stops[low + 1][part] - value) * (place - low));
}

// A picture from a function that gives each pixel's colour, or nothing to leave it clear.
function bitmap(width, height, colourAt) {
  const canvas = Object.assign(element("canvas"), { width, height }), image = new ImageData(width, height);
  for (let at = 0; at < width * height; at++) {
    const colour = colourAt(at % width, Math.floor(at / width));
    if (colour) image.data.set([...colour, 255], 4 * at);
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

const unpack = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
const spanOf = (event) => [event.onset_s, event.duration_s];
const DETECTED = DATA.events.filter((event) => event.detected).map(spanOf);

function elapsed(time_s) {
  const parts = [time_s / 3600, (time_s / 60) % 60, time_s % 60].map(Math.floor);
  return parts.map((part) => String(part).padStart(2, "0")).join(":");
}

// The time of day where the header gives a start, and otherwise the time since the first sample.
function clock(time_s) {
  if (DATA.start_ms === null) return time_s < 0 ? "" : elapsed(time_s);
  return new Date(DATA.start_ms + 1000 * time_s).toISOString().slice(11, 19);
}

// Bars for [onset, duration] spans, cut to what lies between two times.
function drawSpans(pen, spans, colour, x, [first_s, last_s], y, height) {
  for (const [onset_s, duration_s] of spans ?? []) {
    const from_s = Math.max(onset_s, first_s), to_s = Math.min(onset_s + duration_s, last_s);
    if (to_s > from_s) fill(pen, colour, x(from_s), y, Math.max(2, x(to_s) - x(from_s)), height);
  }
}
