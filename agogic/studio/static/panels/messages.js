// Errors and notices. While the server is away, it is asked for until it is back.

import { isBusy, refresh } from "../model/commands.js";
import { on } from "../model/events.js";
import { project } from "../model/project.js";
import { Unreachable, get } from "../model/server.js";
import { byId, element, onClick } from "./elements.js";

const RETRY_MS = 1000;
const NOTICE_MS = 15000; // an error stays

let [retrying, timer] = [false, 0];

/** With no lines, the message goes away. */
export function say(lines = [], alarming = false) {
  byId("message-text").replaceChildren(...lines.map((line) => element("p", {}, line)));
  byId("message").classList.toggle("alarm", alarming);
  byId("message").hidden = !lines.length;
  clearTimeout(timer);
  if (lines.length && !alarming) timer = setTimeout(say, NOTICE_MS);
}

async function retry() {
  try {
    await get("studio");
  } catch {
    return setTimeout(retry, RETRY_MS);
  }
  retrying = false;
  say();
  if (project.name) refresh();
}

on("failure", (error) => {
  say([error.message], true);
  if (!(error instanceof Unreachable) || retrying) return;
  retrying = true;
  setTimeout(retry, RETRY_MS);
});

on("notices", say);
on("busy", () => isBusy() && !retrying && say());
onClick({ dismiss: say });
