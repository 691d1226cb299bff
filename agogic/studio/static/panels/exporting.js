// The export dialog.

import { settled } from "../model/commands.js";
import { project } from "../model/project.js";
import { get, post, request } from "../model/server.js";
import { byId, element, onClick, setText } from "./elements.js";

const POLL_MS = 300;

const [dialog, form] = [byId("export-dialog"), byId("export-form")];
let running = false;

export function showExport() {
  if (project.showsBefore) project.showBefore(false);
  if (!running) show("", []);
  dialog.showModal();
}

function show(text, files, failed = false) {
  const link = (name, index) => element("a", { href: `/api/${project.path}/export/${index}`, download: "" }, name);
  setText("export-status", text);
  byId("export-status").classList.toggle("alarm", failed);
  byId("export-files").replaceChildren(...files.map((name, index) => element("li", {}, link(name, index))));
  [byId("export-progress").hidden, byId("export-start").disabled] = [!running, running];
  setText("export-close", running ? "Cancel" : "Close");
}

async function run() {
  const path = `${project.path}/export`;
  const chosen = ["mix", "stems", "midi", "notes"].map((name) => [name, form.elements[name].checked]);
  const follow = async () => (byId("export-progress").value = (await get(path).catch(() => ({ done: 0 }))).done);
  const polling = setInterval(follow, POLL_MS);
  running = true;
  byId("export-progress").value = 0;
  show("Rendering…", []);
  const outcome = await settled()
    .then(() => post(path, { format: form.elements.format.value, ...Object.fromEntries(chosen) }))
    .then(
      ({ folder, files }) => [`Written to ${folder}`, files],
      (error) => [error.message, [], true],
    );
  clearInterval(polling);
  running = false;
  show(...outcome);
  byId("export-close").focus();
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  run();
});
dialog.addEventListener(
  "close",
  () => running && request(`${project.path}/export`, { method: "DELETE" }).catch(() => {}),
);
onClick({ export: showExport, "export-close": () => dialog.close() });
