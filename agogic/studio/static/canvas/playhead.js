// The cursor and its readout. The page turns with it, unless the user has scrolled away from it.

import { player } from "../audio/player.js";
import { on } from "../model/events.js";
import { clock, roman } from "../model/names.js";
import { project } from "../model/project.js";
import { viewport } from "../model/viewport.js";
import { byId, setText } from "../panels/elements.js";
import { shareOf } from "./overview.js";

const NOTICED_DB = 0.5; // of limiting

let [asked, followed, wasPlaying, held] = [false, false, false, false];

function draw() {
  asked = false;
  if (!project.name) return;
  const [{ beats, playing, limitedDb }, { timeline }] = [player, project.shown];
  if (playing && !held && (followed || !wasPlaying)) viewport.reveal(beats);
  [followed, wasPlaying] = [viewport.shows(beats), playing];
  byId("playhead").style.transform = `translateX(${viewport.x(beats)}px)`;
  byId("overview-playhead").style.transform = `translateX(${Math.min(shareOf(beats), 1) * viewport.widthPx}px)`;
  const { movement, bar, beat } = timeline.place(Math.min(beats, timeline.barsEndBeats - 0.01));
  setText("movement", roman(movement));
  setText("bar", `${bar}.${Math.floor(beat + 1e-3)}`);
  setText("clock", clock(timeline.secondsAt(beats), 1));
  setText("length", clock(timeline.secondsAt(project.endBeats)));
  setText("limiting", limitedDb > NOTICED_DB ? `Limiting ${limitedDb.toFixed(1)} dB` : "");
  if (playing) redraw();
}

function redraw() {
  if (!asked) requestAnimationFrame(draw);
  asked = true;
}

on("project transport", redraw);
on("viewport", () => {
  followed = viewport.shows(player.beats);
  redraw();
});

// A page must not turn under a drag.
byId("sheet").addEventListener("pointerdown", () => (held = true));
for (const name of ["pointerup", "pointercancel"]) addEventListener(name, () => (held = false));
