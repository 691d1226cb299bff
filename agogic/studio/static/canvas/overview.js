// The whole piece in a strip, which serves as the scroll bar.

import { on } from "../model/events.js";
import { least, most } from "../model/numbers.js";
import { project } from "../model/project.js";
import { viewport } from "../model/viewport.js";
import { onDrag, onWheel } from "./pointer.js";
import { partColour, surface } from "./surface.js";

const MARGIN_PX = 5;
const DELAY_MS = 400; // drawing every note can wait until an edit has been heard

const canvas = document.getElementById("overview");
const frame = document.getElementById("overview-frame");

const spanBeats = () => project.endBeats - project.startBeats;

/** How far through the piece a place is, from 0 to 1. */
export const shareOf = (beats) => (beats - project.startBeats) / spanBeats();

const redraw = surface(canvas, "opened", (pen, width, height) => {
  const pitches = project.shown.notes.map((note) => note.pitch);
  const [lowest, highest] = [least(pitches), most(pitches) + 1];
  const [startBeats, beatPx] = [project.startBeats, width / spanBeats()];
  project.parts.forEach((_, part) => {
    pen.fillStyle = partColour(part);
    pen.globalAlpha = project.isHeard(part) ? 0.9 : 0.2;
    for (const note of project.shown.notes) {
      if (note.part !== part) continue;
      const y = MARGIN_PX + ((highest - note.pitch) / (highest - lowest)) * (height - 2 * MARGIN_PX) - 1;
      const widthPx = Math.max((note.offset_beats - note.onset_beats) * beatPx, 0.5);
      pen.fillRect((note.onset_beats - startBeats) * beatPx, y, widthPx, 1.5);
    }
  });
});

let timer;
on("project", () => {
  clearTimeout(timer);
  timer = setTimeout(redraw, DELAY_MS);
});

on("viewport", () => {
  frame.style.left = `${100 * Math.max(shareOf(viewport.leftBeats), 0)}%`;
  frame.style.right = `${100 * Math.max(1 - shareOf(viewport.rightBeats), 0)}%`;
});

onWheel(canvas);
onDrag(canvas, (start) => {
  const beatsAt = (x) => project.startBeats + (x / canvas.clientWidth) * spanBeats();
  const inFrame = viewport.shows(beatsAt(start.x));
  const heldBeats = inFrame ? beatsAt(start.x) - viewport.leftBeats : viewport.widthPx / viewport.beatPx / 2;
  const move = ({ x }) => viewport.set({ leftBeats: beatsAt(x) - heldBeats });
  move(start);
  return { move };
});
