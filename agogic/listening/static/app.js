// The listener's page. The server holds all progress; text from anywhere is only ever set as text.

import { Player } from "./player.js";

const SAMPLE_RATE = 48000; // the stimuli's
const SKIP_S = 2;
const SAVE_TIMEOUT_MS = 15000;
const REMEMBER_S = 365 * 24 * 3600;

const $ = (id) => document.getElementById(id);
const context = new AudioContext({ sampleRate: SAMPLE_RATE });
export const player = new Player(context);

let study;
let state; // the server's last word on this listener
let page = null; // {loaded, loadedMs, heard, answer, times} for the question on show
let busy = false;

// Talking to the server

async function request(path, body) {
  const post = body && {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(SAVE_TIMEOUT_MS),
  };
  const response = await fetch(`/api/${path}`, post).catch(() => {
    throw new Error("The server does not answer.");
  });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw Object.assign(new Error(error ?? "The server refused."), { status: response.status });
}

const requestJson = async (path, body) => (await request(path, body)).json();

// Does one thing at a time, shows a failure with a way to try again, and loads the next question's sounds.
async function attempt(failure, action) {
  if (busy) return;
  busy = true;
  $("error").hidden = true;
  refresh();
  try {
    await action();
  } catch (error) {
    $("error-text").textContent = `${failure} ${error.message}`;
    $("retry").onclick = () => attempt(failure, action);
    $("error").hidden = false;
  }
  busy = false;
  refresh();
  if (page && !page.loaded && $("error").hidden) attempt("The sounds could not be loaded.", loadSounds);
}

// A tab remembers its own listener. The cookie finds the last one from a new tab, or on a new port.
function remember(token) {
  sessionStorage.setItem(study.id, token);
  document.cookie = `agogic-${study.id}=${token}; max-age=${token ? REMEMBER_S : 0}; samesite=strict`;
}

function rememberedToken() {
  return sessionStorage.getItem(study.id) ?? document.cookie.match(`agogic-${study.id}=(\\w+)`)?.[1];
}

async function resume() {
  study = await requestJson("study");
  document.title = $("title").textContent = study.title;
  $("instructions").textContent = study.instructions;
  const token = rememberedToken();
  const unknown = (error) => (error.status === 404 ? null : Promise.reject(error));
  show(token ? await requestJson(`listeners/${token}`).catch(unknown) : null);
}

async function join() {
  show(await requestJson("listeners", { name: $("name").value, automated: navigator.webdriver }));
}

async function loadSounds() {
  const load = async (label) => {
    const response = await request(`listeners/${state.token}/${state.step}/${label}`);
    return [label, await context.decodeAudioData(await response.arrayBuffer())];
  };
  player.load(new Map(await Promise.all(state.sounds.map(load))));
  page.loaded = true;
  page.loadedMs = performance.now();
}

// Rounded up to milliseconds, so that what was long enough here is long enough for the server.
function timesSoFar() {
  const listening = state.sounds.map((label) => [label, Math.ceil(1000 * player.listenedS(label)) / 1000]);
  return { response_s: Math.ceil(performance.now() - page.loadedMs) / 1000, listening_s: Object.fromEntries(listening) };
}

async function save() {
  const body = { answer: page.answer, comment: $("comment").value, ...page.times };
  show(await requestJson(`listeners/${state.token}/${state.step}`, body));
}

// Drawing

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const setText = (id, text) => $(id).textContent === text || ($(id).textContent = text);
const button = (id, onclick, ...children) => element("button", { id, onclick, type: "button" }, ...children);

function show(next) {
  state = next;
  remember(state?.token ?? "");
  player.load(new Map());
  const view = !state ? "welcome" : state.question ? "trial" : "done";
  for (const id of ["welcome", "trial", "done"]) $(id).hidden = id !== view;
  $("who").hidden = !state;
  $("listener").textContent = state?.name ? `Listening as ${state.name}` : "";
  $("count").textContent = view === "trial" ? `${state.step + 1} of ${study.steps}` : `${study.steps} in all`;
  $("progress").value = (state?.step ?? 0) / study.steps;
  page = view === "trial" ? { loaded: false, heard: new Set(), answer: state.scale ? {} : null } : null;
  if (page) drawQuestion();
}

function drawQuestion() {
  const caption = (label) => (label === "R" ? "Ref" : label);
  const choice = (label) =>
    button(`choose-${label}`, () => choose(label), state.sounds.includes("X") ? `X is ${label}` : `Choose ${label}`);
  const ratings = (label) =>
    state.scale.map((word, i) =>
      button(`rate-${label}-${i + 1}`, () => choose(label, i + 1), `${i + 1}`, element("small", {}, word)),
    );
  const row = (ariaLabel, ...children) => element("div", { className: "options", role: "group", ariaLabel }, ...children);

  $("question").textContent = state.question;
  $("sounds").replaceChildren(...state.sounds.map((label) => button(`sound-${label}`, () => play(label), caption(label))));
  $("answers").replaceChildren(
    ...(state.scale
      ? state.options.map((label) => row(`Rating of ${label}`, element("b", {}, label), ...ratings(label)))
      : [row("Your answer", ...state.options.map(choice))]),
  );
  $("sound-keys").textContent = state.sounds.join(" ");
  $("answer-keys").textContent = state.scale ? "1–5" : "1 2";
  $("answer-verb").textContent = state.scale ? "rate the one playing" : "answer";
  $("comment").value = "";
  $("question").focus();
}

// What the listener has still to do, or "" if the answer can be saved.
function missing() {
  if (!page.loaded) return "Loading the sounds…";
  const leftS = (label) => Math.ceil(state.min_listening_s - player.listenedS(label));
  const unheard = state.sounds.filter((label) => !page.heard.has(label) || leftS(label) > 0);
  const named = (label) => (leftS(label) > 0 ? `${label} (${leftS(label)} s)` : label);
  if (unheard.length) return `Still to hear: ${unheard.map(named).join(", ")}`;
  if (!state.scale) return page.answer ? "" : "Choose one, even if you have to guess.";
  const unrated = state.options.filter((label) => !page.answer[label]);
  return unrated.length ? `Still to rate: ${unrated.join(", ")}` : "";
}

function refresh() {
  if (!page) return;
  const press = (id, pressed) => $(id).setAttribute("aria-pressed", pressed);
  for (const label of state.sounds) {
    press(`sound-${label}`, player.label === label);
    $(`sound-${label}`).disabled = !page.loaded;
  }
  for (const label of state.options) {
    if (state.scale) state.scale.forEach((_, i) => press(`rate-${label}-${i + 1}`, page.answer[label] === i + 1));
    else press(`choose-${label}`, page.answer === label);
  }
  $("play").disabled = $("place").disabled = !page.loaded;
  drawHint();
}

function drawHint() {
  if (!page) return;
  $("next").disabled = busy || missing() !== "";
  setText("hint", missing() || (busy ? "Saving…" : ""));
}

function drawTransport() {
  const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
  setText("play", player.playing ? "Pause" : "Play");
  setText("clock", `${clock(player.placeS)} / ${clock(player.durationS)}`);
  $("place").max = player.durationS;
  $("place").value = player.placeS;
}

// The listener's actions

function play(label) {
  if (!page.loaded) return;
  context.resume(); // browsers allow sound only after a gesture
  player.play(label);
  page.heard.add(label);
  refresh();
}

function playOrPause() {
  if (player.playing) player.pause();
  else play(player.label ?? state.sounds[0]);
}

function choose(label, rating) {
  if (!state.options.includes(label) || (busy && page.loaded)) return;
  if (state.scale) page.answer[label] = rating;
  else page.answer = label;
  refresh();
}

function keyAction(key, target) {
  if (state.sounds.includes(key.toUpperCase())) return () => play(key.toUpperCase());
  if (/^[1-5]$/.test(key)) return () => (state.scale ? choose(player.label, +key) : choose(state.options[key - 1]));
  if ((key === " " || key === "Enter") && target === tabbedTo) return null; // they press that control
  return {
    " ": playOrPause,
    l: () => $("loop").click(),
    arrowleft: () => player.seek(player.placeS - SKIP_S),
    arrowright: () => player.seek(player.placeS + SKIP_S),
    enter: () => $("next").click(),
  }[key.toLowerCase()];
}

let tabbedTo = null;
addEventListener("keyup", (event) => event.key === "Tab" && (tabbedTo = event.target));
addEventListener("pointerdown", () => (tabbedTo = null));
addEventListener("keydown", (event) => {
  if (!page || event.ctrlKey || event.metaKey || event.altKey || event.target === $("comment")) return;
  const action = keyAction(event.key, event.target);
  if (!action) return;
  event.preventDefault();
  if (!event.repeat || event.key.startsWith("Arrow")) action();
});

$("welcome").onsubmit = (event) => {
  event.preventDefault();
  attempt("The test could not start.", join);
};
$("trial").onsubmit = (event) => {
  event.preventDefault();
  if (missing()) return;
  page.times ??= timesSoFar(); // a second try at saving is no second response
  attempt("Your answer was not saved.", save);
};
$("play").onclick = playOrPause;
$("place").oninput = () => player.seek(+$("place").value);
$("loop").onchange = () => player.setLoop($("loop").checked);
$("another").onclick = () => {
  if (busy || (page && !confirm("Leave this test unfinished, and start as someone else?"))) return;
  $("name").value = "";
  $("error").hidden = true;
  show(null);
};

player.setLoop($("loop").checked); // a reload may restore the box
setInterval(drawTransport, 50);
setInterval(drawHint, 100);
attempt("The test could not be opened.", resume);
