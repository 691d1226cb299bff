// Small pieces of arithmetic. A curve is a list of [x, y] by rising x, held level outside its ends.

export const clamp = (value, lowest, highest) => Math.min(Math.max(value, lowest), highest);
export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
export const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
export const most = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
export const roundTo = (value, step) => (step ? Math.round(value / step) * step : value);

/** The index of the last of rising items whose key is at most `value`, or -1. */
export function bisect(items, value, key = (item) => item) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (key(items[middle]) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** Straight lines through rising points, continued past both ends. */
export function extendLine(x, xs, ys) {
  const k = clamp(bisect(xs, x), 0, xs.length - 2);
  return ys[k] + ((x - xs[k]) * (ys[k + 1] - ys[k])) / (xs[k + 1] - xs[k]);
}

export function curveAt(curve, x) {
  const k = bisect(curve, x, (point) => point[0]);
  if (k < 0 || k === curve.length - 1) return curve.at(k < 0 ? 0 : -1)?.[1] ?? 0;
  const [[x0, y0], [x1, y1]] = [curve[k], curve[k + 1]];
  return y0 + ((x - x0) * (y1 - y0)) / (x1 - x0);
}
