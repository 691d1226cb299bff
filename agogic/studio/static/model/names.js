// Things as a musician names them.

const PITCH_CLASSES = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"];

export function pitchName(pitch) {
  const key = Math.round(pitch);
  return `${PITCH_CLASSES[key % 12]}${Math.floor(key / 12) - 1}`;
}

export const isBlackKey = (key) => PITCH_CLASSES[key % 12].length > 1;

export const styleName = (style) => style[0].toUpperCase() + style.slice(1).replace(/_pro$/, "");

export function clock(seconds, decimals = 0) {
  const steps = Math.floor(Math.max(seconds, 0) * 10 ** decimals + 1e-6) / 10 ** decimals;
  return `${Math.floor(steps / 60)}:${(steps % 60).toFixed(decimals).padStart(decimals ? 3 + decimals : 2, "0")}`;
}

/** Nothing for 0. */
export function roman(number) {
  const units = ["", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX"];
  return number < 40 ? "X".repeat(number / 10) + units[number % 10] : String(number);
}
