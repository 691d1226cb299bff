// A labelled slider with a number that can be typed. A double click gives it its usual value.

import { isBusy, newGesture } from "../model/commands.js";
import { clamp } from "../model/numbers.js";
import { element } from "./elements.js";

/**
 * `change(value, gesture)` is called all through a drag, or with `live: false` only at its end.
 * The slider covers `range`, and the number may be anywhere in `limits`.
 */
export function slider({
  label,
  name = label,
  unit = "",
  range,
  limits = range,
  step,
  usual,
  live = true,
  title = "",
  change,
}) {
  const decimals = (String(step).split(".")[1] ?? "").length;
  const [min, max] = range;
  const track = element("input", { type: "range", min, max, step, ariaLabel: name });
  const number = element("input", {
    type: "number",
    min: limits[0],
    max: limits[1],
    step,
    ariaLabel: `${name}, exactly`,
  });
  const row = element(
    "div",
    { className: "slider", title },
    element("span", {}, label),
    track,
    number,
    element("small", {}, unit),
  );
  let [gesture, saved, typing] = ["", 0, false];

  const display = (value) => {
    track.value = value;
    number.value = (+value.toFixed(decimals) || 0).toFixed(decimals);
    const shares = [clamp(usual ?? min, min, max), clamp(value, min, max)].map((each) => (each - min) / (max - min));
    track.style.setProperty("--from", `${100 * Math.min(...shares)}%`);
    track.style.setProperty("--to", `${100 * Math.max(...shares)}%`);
  };
  const enter = (value) => {
    typing = false;
    display(Number.isFinite(value) ? clamp(value, ...limits) : saved);
    if (Number.isFinite(value)) change(+number.value, "");
  };

  track.addEventListener("input", () => {
    gesture ||= newGesture();
    display(track.valueAsNumber);
    if (live) change(track.valueAsNumber, gesture);
  });
  track.addEventListener("change", () => live || change(track.valueAsNumber, gesture));
  for (const name of ["pointerup", "pointercancel", "keyup", "blur"])
    track.addEventListener(name, () => (gesture = ""));
  track.addEventListener("dblclick", () => usual !== undefined && enter(usual));
  number.addEventListener("input", () => (typing = true));
  number.addEventListener("change", () => enter(number.valueAsNumber));
  number.addEventListener("blur", () => (typing = false));

  /** Show what is saved, unless the user is still at it. Null disables it. */
  row.show = (value) => {
    saved = value ?? usual ?? min;
    track.disabled = number.disabled = value === null;
    const inUse = gesture || typing || (isBusy() && row.contains(document.activeElement));
    if (!inUse) display(saved);
  };
  return row;
}
