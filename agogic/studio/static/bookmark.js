// Where the user was in each project, which a reload comes back to. The work itself is in the project's file.

import { player } from "./audio/player.js";
import { on } from "./model/events.js";
import { project } from "./model/project.js";
import { selection } from "./model/selection.js";
import { viewport } from "./model/viewport.js";

addEventListener("pagehide", () => {
  if (!project.name) return;
  const { leftBeats, beatPx, topPitch, rowPx } = viewport;
  const { beats, loop, looping } = player;
  const mark = {
    name: project.name,
    view: { leftBeats, beatPx, topPitch, rowPx },
    beats,
    loop,
    looping,
    ids: [...selection.ids],
  };
  sessionStorage.setItem("bookmark", JSON.stringify(mark));
});

on("opened", () => {
  const mark = JSON.parse(sessionStorage.getItem("bookmark"));
  sessionStorage.removeItem("bookmark");
  viewport.reset(project.startBeats);
  if (mark?.name !== project.name) return;
  viewport.set(mark.view);
  selection.set(mark.ids);
  player.setLoop(mark.loop, mark.looping);
  player.seek(mark.beats);
});
