// Drawing functions and time formats that the canvases of a recording's page share.
"use strict";

const COLOUR = {
  ink: "#1b2530",
  soft: "#5b6875",
  rule: "#e3e7eb",
  probability: "#1f5f8b",
  gap: "#d5dae0",
  event: "#c8442c",
  label: "#1c7c54",
  annotation: "#6b4aa0",
  confirmed: "#1f5f8b",
  rejected: "#9aa5b0",
  unsure: "#d99a00",
  sides: { "-1": "#174ea6", 0: "#1b2530", 1: "#a31d1d" }, // left, midline and right
};
const FONT_FAMILY = 'system-ui, "Segoe UI", Helvetica, Arial, sans-serif';

// Gives the [onset_s, duration_s] of each detected event.
function detectedSpans() {
  return DATA.events.filter((event) => event.detected).map((event) => [event.onset_s, event.duration_s]);
}

// Gives the [onset_s, duration_s] that readers marked with a verdict.
function decidedSpans(verdict) {
  const decisions = DATA.events.map((event) => event.decision).filter((item) => item?.verdict === verdict);
  return decisions.map((decision) => [decision.onset_s, decision.duration_s]);
}

// Clears a canvas. Its context counts in CSS pixels and is sharp on any screen.
function prepareCanvas(id) {
  const canvas = byId(id);
  const { width, height } = canvas.getBoundingClientRect();
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.lineJoin = "round";
  return { context, width, height };
}

function setFont(context, { size = 11, bold = false } = {}) {
  context.font = `${bold ? 700 : 400} ${size}px ${FONT_FAMILY}`;
}

function drawText(context, text, x, y, { align = "left", colour = COLOUR.soft, size, bold } = {}) {
  setFont(context, { size, bold });
  context.fillStyle = colour;
  context.textAlign = align;
  context.textBaseline = "middle";
  context.fillText(text, x, y);
}

function drawLine(context, points, colour, { width = 1, dash = [] } = {}) {
  context.beginPath();
  for (const [x, y] of points) context.lineTo(x, y);
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.setLineDash(dash);
  context.stroke();
  context.setLineDash([]);
}

function fillRect(context, colour, x, y, width, height) {
  context.fillStyle = colour;
  context.fillRect(x, y, width, height);
}

// Draws a bar for each [onset_s, duration_s], cut to the axis. `spans` may be null.
// A time axis has `first_s`, `last_s`, and `x`, which gives the place of a time.
function drawSpans(context, axis, spans, { colour, top, height }) {
  if (!spans) return;
  for (const [onset_s, duration_s] of spans) {
    const from_s = Math.max(onset_s, axis.first_s);
    const to_s = Math.min(onset_s + duration_s, axis.last_s);
    if (to_s <= from_s) continue;
    const width = Math.max(2, axis.x(to_s) - axis.x(from_s));
    fillRect(context, colour, axis.x(from_s), top, width, height);
  }
}

// Gives the [red, green, blue] for a share from 0 to 1, along evenly spaced colours.
function interpolateColour(stops, share) {
  const place = Math.min(Math.max(share, 0), 0.9999) * (stops.length - 1);
  const index = Math.floor(place);
  const next = stops[index + 1];
  return stops[index].map((value, part) => value + (next[part] - value) * (place - index));
}

// Makes an image. `colourAt(column, row)` gives a pixel's colour, or null to leave it clear.
function makeImage(width, height, colourAt) {
  const image = new ImageData(width, height);
  for (let pixel = 0; pixel < width * height; pixel++) {
    const colour = colourAt(pixel % width, Math.floor(pixel / width));
    if (colour) image.data.set([...colour, 255], 4 * pixel);
  }
  const canvas = element("canvas");
  canvas.width = width;
  canvas.height = height;
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function decodeBase64(text) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = characters.charCodeAt(index);
  return bytes;
}

function formatElapsed(time_s) {
  const parts = [time_s / 3600, (time_s / 60) % 60, time_s % 60].map(Math.floor);
  return parts.map((part) => String(part).padStart(2, "0")).join(":");
}

// Gives the time of day if a recording has a start, and otherwise the time since its first sample.
function formatTimeIn({ start_ms }, time_s) {
  if (start_ms === null) return time_s < 0 ? "" : formatElapsed(time_s);
  return new Date(start_ms + 1000 * time_s).toISOString().slice(11, 19);
}

// Does the same for the recording that is drawn.
const formatClock = (time_s) => formatTimeIn(DATA, time_s);
