// Opening a score or a project: by dropping, choosing or picking it, or from the page's address.

import { player } from "../audio/player.js";
import { measure } from "../canvas/roll.js";
import { settled } from "../model/commands.js";
import { on, report } from "../model/events.js";
import { project } from "../model/project.js";
import { get, post, studio } from "../model/server.js";
import { byId, element, onClick, setText } from "./elements.js";
import { say } from "./messages.js";

/** While a file opens, `opening.play` asks for it to be played once it is there. */
export let opening = null;

export const isEditing = () => !byId("editor").hidden;

function showEditor() {
  [byId("welcome").hidden, byId("editor").hidden] = [true, false];
  measure();
  byId("roll").focus({ focusVisible: false });
}

export async function showWelcome() {
  if (project.name) player.pause();
  [byId("welcome").hidden, byId("editor").hidden, byId("back").hidden] = [false, true, !project.name];
  byId("choose").focus({ focusVisible: false });
  await get("projects").then(listChoices, report);
}

function listChoices({ folder, examples, projects }) {
  const choice = (onclick, ...texts) => element("li", {}, element("button", { type: "button", onclick }, ...texts));
  const example = ({ name, title, parts }) =>
    choice(() => open(title, () => post(`examples/${name}`)), title.replace(/ \(.*/, ""), element("small", {}, parts));
  byId("examples").replaceChildren(...examples.map(example));
  byId("projects").replaceChildren(
    ...projects.map((name) => choice(() => openProject(name), name.replace(/\.\w+$/, ""))),
  );
  byId("recent").hidden = !projects.length;
  setText("folder", folder);
}

/** `find()` resolves to the project's name, and any notices. */
async function open(shownName, find) {
  if (opening) return;
  opening = { play: false };
  setText("opening-name", shownName);
  byId("opening").hidden = false;
  try {
    if (project.name) await settled();
    const { name, notices } = await find();
    await project.open(name);
    history.replaceState(null, "", `#${new URLSearchParams({ project: name })}`);
    say(notices ?? (name === studio.first ? studio.notices : []));
    if (opening.play) player.play();
  } catch (error) {
    report(error);
    if (!project.name) showWelcome();
  }
  opening = null;
  byId("opening").hidden = true;
}

function openFile(file) {
  return open(file.name, () => {
    if (file.size > studio.max_bytes)
      throw new Error(`${file.name}: larger than the limit of ${studio.max_bytes / 2 ** 20} MB`);
    return post(`projects?name=${encodeURIComponent(file.name)}`, file);
  });
}

const openProject = (name) => open(name, () => ({ name }));

export function openFirst() {
  const name = new URLSearchParams(location.hash.slice(1)).get("project") ?? studio.first;
  return name ? openProject(name) : showWelcome();
}

onClick({ open: showWelcome, back: showEditor, choose: () => byId("file").click() });
byId("file").addEventListener("change", ({ target }) => {
  if (target.files.length) openFile(target.files[0]);
  target.value = "";
});

addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", (event) => event.relatedTarget || document.body.classList.remove("dropping"));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  if (event.dataTransfer.files.length) openFile(event.dataTransfer.files[0]);
});

on("opened", showEditor);
