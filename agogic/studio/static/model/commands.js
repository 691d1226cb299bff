// Sends changes to the server one at a time, in order.

import { emit, report } from "./events.js";
import { project } from "./project.js";
import { get, post } from "./server.js";

const SETTINGS = ["part", "piece"]; // the commands that are heard in the version before the edits too

const waiting = [];
let sending = false;

export const isBusy = () => sending;

export const newGesture = () => crypto.randomUUID();

const address = (route = "") => `${project.path}${route}?since=${project.token}`;

/**
 * `make` returns the command, or null for none. It is called when its turn comes, so that it builds on those
 * before it. Commands of one `gesture` are undone together, and of those still waiting only the last is sent.
 * Resolves to whether the command was carried out.
 */
export function send(label, make, gesture = "") {
  if (gesture && waiting.at(-1)?.gesture === gesture) waiting.pop().resolve(false);
  return enqueue(async () => {
    const command = make();
    if (!command) return false;
    const described = await post(address("/edits"), { command, label, gesture });
    project.update(described, project.showsBefore && SETTINGS.includes(command.kind));
  }, gesture);
}

export const undo = () => enqueue(async () => project.update(await post(address("/undo")), false));
export const redo = () => enqueue(async () => project.update(await post(address("/redo")), false));
export const refresh = () => enqueue(async () => project.update(await get(address()), project.showsBefore));

/** Resolves once all that was sent before is saved. */
export const settled = () => enqueue(async () => {});

/** `run` may resolve to false, for a job that came to nothing. */
function enqueue(run, gesture = "") {
  const done = new Promise((resolve) => waiting.push({ run, gesture, resolve }));
  if (!sending) sendAll();
  return done;
}

async function sendAll() {
  sending = true;
  emit("busy");
  while (waiting.length) {
    const { run, resolve } = waiting.shift();
    try {
      resolve((await run()) !== false);
    } catch (error) {
      report(error);
      resolve(false);
    }
    await null; // whoever waited for it goes first, as when an added note is to be selected
  }
  sending = false;
  emit("busy");
}
