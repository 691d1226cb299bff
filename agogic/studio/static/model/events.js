// How the model tells the views what has changed.
//
//   opened     another project          project    its notes or settings, or which version is heard
//   selection  or the part in focus     preview    notes as a drag would leave them
//   viewport   scrolled or zoomed       transport  playing, or the cursor
//   busy       edits are on their way   loop       where it is, and whether it is on
//   failure    with the Error           notices    with their lines

const bus = new EventTarget();

/** `names` are separated by spaces. */
export function on(names, listener) {
  for (const name of names.split(" ")) bus.addEventListener(name, (event) => listener(event.detail));
}

export const emit = (name, detail) => bus.dispatchEvent(new CustomEvent(name, { detail }));

export const report = (error) => emit("failure", error);
