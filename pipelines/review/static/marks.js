// Draws decisions, the selected event's ends and the cursor over a page of EEG.
"use strict";

const VERDICTS = { rejected: "Rejected", unsure: "Unsure", confirmed: "Confirmed" };

function drawPageMarks({ axis, left, right, top, bottom }) {
  const context = byId("eeg").getContext("2d");
  drawText(context, "Reviewed", left - 9, top - 6, { align: "right" });
  fillRect(context, "#f1f3f5", left, top - 10, right - left, 6);
  for (const verdict of Object.keys(VERDICTS)) {
    drawSpans(context, axis, decidedSpans(verdict), { colour: COLOUR[verdict], top: top - 10, height: 6 });
  }
  const unrecorded = [...findGaps(), [DATA.end_s, Infinity]];
  drawSpans(context, axis, unrecorded, { colour: COLOUR.gap, top, height: bottom - top });

  const cursorX = axis.x(cursorTime());
  drawLine(context, [[cursorX, top], [cursorX, bottom]], COLOUR.ink, { dash: [2, 3] });
  if (!selectedItemIn(DATA.recording)) return;

  const { onset_s, end_s } = selection.draft;
  const shade = { colour: `${COLOUR.event}0a`, top, height: bottom - top };
  drawSpans(context, axis, [[onset_s, end_s - onset_s]], shade);
  for (const [text, time_s, offset] of [["Start", onset_s, 0], ["End", end_s, -36]]) {
    if (time_s < axis.first_s || time_s > axis.last_s) continue;
    const x = axis.x(time_s);
    drawLine(context, [[x, top], [x, bottom]], COLOUR.event, { width: 1.5 });
    fillRect(context, COLOUR.event, x + offset, bottom - 15, 36, 15);
    drawText(context, text, x + offset + 18, bottom - 7, { align: "center", colour: "#fff" });
  }
}
