// The studio's page. `model` holds its state, `audio` plays it, `canvas` draws it and `panels` has the controls.

import "./canvas/dynamics_lane.js";
import "./canvas/playhead.js";
import "./canvas/roll_gestures.js";
import "./canvas/ruler.js";
import { openFirst } from "./panels/opening.js";
import "./panels/shortcuts.js";
import "./bookmark.js"; // last, since it needs the editor to be on the screen

import { isBusy, refresh } from "./model/commands.js";
import { project } from "./model/project.js";

// Another tab may have changed the project.
document.addEventListener("visibilitychange", () => {
  if (!document.hidden && project.name) refresh();
});
addEventListener("beforeunload", (event) => isBusy() && event.preventDefault());

openFirst();
