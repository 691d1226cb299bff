// Sends changes to the server one at a time, in order.

import { emit, report } from "./events.js";
import { project } from "./project.js";
import { post } from "./server.js";

const SETTINGS = ["part", "piece"]; // the commands that are heard in the version before the edits too

const waiting = [];
let sending = false;

export const isBusy = () => sending;

export const newGesture = () => crypto.randomUUID();

/**
 * `make` returns the command, or null for none. It is called when its turn comes, so that it builds on those
 * before it. Commands of one `gesture` are undone together, and of those still waiting only the last is sent.
 * Resolves to whether the command was carried out.
 */
export function send(label, make, gesture = "") {
  if (gesture && waiting.at(-1)?.gesture === gesture) waiting.pop().resolve(false);
  return enqueue("edits", gesture, () => {
    const command = make();
    return command && { command, label, gesture };
  });
}

export const undo = () => enqueue("undo");
export const redo = () => enqueue("redo");

/** Resolves once all that was sent before is saved. */
export const settled = () => enqueue("", "", () => null);

function enqueue(route, gesture = "", makeBody = () => ({})) {
  const done = new Promise((resolve) => waiting.push({ name: project.name, route, gesture, makeBody, resolve }));
  if (!sending) sendAll();
  return done;
}

async function sendAll() {
  sending = true;
  emit("busy");
  while (waiting.length) {
    const job = waiting.shift();
    job.resolve(await carryOut(job));
    await null; // whoever waited for it goes first, as when an added note is to be selected
  }
  sending = false;
  emit("busy");
}

async function carryOut({ name, route, makeBody }) {
  try {
    const body = name === project.name && makeBody();
    if (!body) return false;
    const described = await post(`${project.path}/${route}${project.query}`, body);
    project.update(described, project.showsBefore && SETTINGS.includes(body.command?.kind));
    return true;
  } catch (error) {
    report(error);
    return false;
  }
}
