// Dragging and the wheel, for every canvas.

import { viewport } from "../model/viewport.js";

const DRAG_PX = 3; // less is a click
const WHEEL_ZOOM = 1 / 300; // octaves a pixel
const LINE_PX = 16;

export function pointOf(canvas, event) {
  const box = canvas.getBoundingClientRect();
  return { x: event.clientX - box.left, y: event.clientY - box.top };
}

/** `begin(point, event)` returns any of { move(point, event), drop(), click(), end() }. The last always comes. */
export function onDrag(canvas, begin) {
  canvas.addEventListener("pointerdown", (down) => {
    if (down.button !== 0) return;
    document.activeElement.blur(); // a number that is being typed is for the notes that are selected now
    const start = pointOf(canvas, down);
    const [drag, listening] = [begin(start, down), new AbortController()];
    const listen = (name, listener) => canvas.addEventListener(name, listener, { signal: listening.signal });
    let moved = false;
    canvas.setPointerCapture(down.pointerId);
    listen("pointermove", (event) => {
      const point = pointOf(canvas, event);
      moved ||= Math.hypot(point.x - start.x, point.y - start.y) >= DRAG_PX;
      if (moved) drag.move?.(point, event);
    });
    const finish = async (action) => {
      listening.abort();
      await action?.();
      drag.end?.();
    };
    listen("pointerup", () => finish(moved ? drag.drop : drag.click));
    listen("pointercancel", () => finish());
  });
}

/** Ctrl, or a pinch, zooms time. Over the notes the wheel moves through the pitches, and Alt zooms them. */
export function onWheel(canvas, hasPitches = false) {
  const turn = (event) => {
    event.preventDefault();
    const [xPx, yPx] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? LINE_PX : 1));
    const [{ x, y }, factor] = [pointOf(canvas, event), 2 ** (-yPx * WHEEL_ZOOM)];
    if (event.ctrlKey || event.metaKey) viewport.zoomTime(factor, x);
    else if (event.altKey) viewport.zoomPitch(factor, hasPitches ? y : undefined);
    else if (event.shiftKey || !hasPitches) viewport.scroll(xPx + yPx);
    else viewport.scroll(xPx, yPx / 2);
  };
  canvas.addEventListener("wheel", turn, { passive: false });
}
