// The studio's page. `model` holds its state, `audio` plays it, `canvas` draws it and `panels` has the controls.

import "./canvas/dynamics_lane.js";
import "./canvas/playhead.js";
import "./canvas/roll_gestures.js";
import "./canvas/ruler.js";
import { openFirst } from "./panels/opening.js";
import "./panels/shortcuts.js";
import "./bookmark.js"; // last, since it needs the editor to be on the screen

import { isBusy } from "./model/commands.js";
import { report } from "./model/events.js";
import { project } from "./model/project.js";

// Another tab may have changed the project.
document.addEventListener("visibilitychange", () => {
  if (!document.hidden && project.name && !isBusy()) project.refresh().catch(report);
});
addEventListener("beforeunload", (event) => isBusy() && event.preventDefault());

openFirst();
