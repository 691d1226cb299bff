// Drawing. "Axis" seconds are the first take's; each take maps its own seconds onto them.
const data = JSON.parse(document.getElementById("data").textContent);
const takes = data.takes;
const duration = takes[0].duration;
const marked = { slip: new Set(data.marked.slip), cents: new Set(data.marked.cents) };
const PIXELS_AN_ONSET = 26; // in the first view
const firstOnsets = Math.max(document.body.clientWidth, 320) / PIXELS_AN_ONSET;
const musicS = takes[0].notes.edges.at(-1)[3] - takes[0].notes.edges[0][0];
const firstSpan = 2 + musicS * Math.min(firstOnsets / takes[0].tempoTimes.length, 1);
const view = { start: 0, span: Math.min(firstSpan, duration) };
view.start = Math.max(Math.min(takes[0].notes.edges[0][0] - 1, duration - view.span), 0);
const styles = getComputedStyle(document.documentElement);
const colour = (name) => styles.getPropertyValue(`--${name}`);
const GUTTER = parseFloat(colour("gutter"));

/** The last index whose value is at most x, or 0. */
function indexAt(values, x) {
  let low = 0, high = values.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (values[middle] <= x) low = middle; else high = middle;
  }
  return low;
}

function interpolate(xs, ys, x) {
  const i = Math.min(indexAt(xs, x), xs.length - 2);
  return ys[i] + (x - xs[i]) * (ys[i + 1] - ys[i]) / Math.max(xs[i + 1] - xs[i], 1e-4);
}

function quantile(values, share) {
  const sorted = Float64Array.from(values.filter((value) => value !== null)).sort();
  return sorted.length ? sorted[Math.round(share * (sorted.length - 1))] : 0;
}

takes.forEach((take, index) => {
  take.colour = colour(`take-${index}`);
  take.toAxis = (time) => interpolate(take.ownTimes, take.axisTimes, time);
  take.toOwn = (time) => interpolate(take.axisTimes, take.ownTimes, time);
  take.played = [...take.notes.skipped.keys()].filter((note) => !take.notes.skipped[note]);
  take.onsets = take.played.map((note) => take.notes.edges[note][0]);
  take.level = take.dynamics.map((value, frame) => value + take.articulation[frame]);
  take.pictures = take.tiles.map((src) => Object.assign(new Image(), { src, onload: () => redraw() }));
});

/** A cleared canvas with scales for a span of axis seconds and a range of values. */
class Chart {
  constructor(id, [low, high], { start, span } = view) {
    const canvas = document.getElementById(id);
    Object.assign(this, { low, high, start, span, width: canvas.clientWidth, height: canvas.clientHeight });
    canvas.width = this.width * devicePixelRatio;
    canvas.height = this.height * devicePixelRatio;
    this.pen = canvas.getContext("2d");
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.font = "11px system-ui, sans-serif";
    this.pen.textBaseline = "middle";
    this.pen.lineJoin = "round";
  }

  x(time) { return GUTTER + (time - this.start) / this.span * (this.width - GUTTER); }

  y(value) {
    const share = Math.min(Math.max((value - this.low) / (this.high - this.low), 0), 1);
    return this.height - 5 - share * (this.height - 10);
  }

  box(fill, left, top, right, bottom, alpha = 1) {
    Object.assign(this.pen, { fillStyle: fill, globalAlpha: alpha });
    this.pen.fillRect(left, top, Math.max(right - left, 1), Math.max(bottom - top, 1));
  }

  text(words, x, y, textAlign) {
    Object.assign(this.pen, { fillStyle: colour("faint"), globalAlpha: 1, textAlign });
    this.pen.fillText(words, x, y);
  }

  /** Rules and labels; whatever is drawn afterwards stays out of the gutter. */
  grid(ticks = this.roundTicks(), label = String) {
    for (const tick of ticks) {
      this.box(colour("rule"), GUTTER, this.y(tick), this.width, this.y(tick));
      this.text(label(tick), GUTTER - 6, this.y(tick), "right");
    }
    for (const [, x] of this.bars()) this.box(colour("rule"), x, 0, x, this.height);
    this.pen.beginPath();
    this.pen.rect(GUTTER, 0, this.width, this.height);
    this.pen.clip();
    return this;
  }

  roundTicks() {
    const least = (this.high - this.low) * 18 / this.height;
    const step = [1, 2, 5, 10, 20, 25, 50, 100, 200].find((size) => size >= least) ?? Math.ceil(least);
    const ticks = [];
    for (let tick = Math.ceil(this.low / step) * step; tick <= this.high; tick += step) ticks.push(tick + 0); // never -0
    return ticks;
  }

  /** Numbers and positions of as many bars in view as there is room to name. */
  bars() {
    const shown = [];
    data.barTimes.forEach((time, index) => {
      const x = this.x(time);
      if (x >= (shown.length ? shown.at(-1)[1] + 44 : GUTTER) && x < this.width) shown.push([data.barNumbers[index], x]);
    });
    return shown;
  }

  line(take, points, lineWidth, globalAlpha = 1) {
    Object.assign(this.pen, { strokeStyle: take.colour, lineWidth, globalAlpha });
    this.pen.beginPath();
    for (const [time, value] of points) this.pen.lineTo(this.x(take.toAxis(time)), this.y(value));
    this.pen.stroke();
  }

  /** A value a frame. Where frames outnumber pixels, each pixel shows its lowest and highest. */
  curve(take, values, lineWidth, alpha) {
    const first = Math.max(Math.floor(take.toOwn(this.start) / data.frameS), 0);
    const last = Math.min(Math.ceil(take.toOwn(this.start + this.span) / data.frameS) + 1, values.length);
    const step = Math.ceil((last - first) / this.width / 2);
    const points = [];
    for (let frame = first; frame < last; frame += step) {
      const some = values.slice(frame, frame + step);
      points.push([frame * data.frameS, Math.min(...some)], [frame * data.frameS, Math.max(...some)]);
    }
    this.line(take, points, lineWidth, alpha);
  }

  /** Calls `draw` with each note in view and the positions of its four edges. */
  eachNote(take, draw) {
    take.played.forEach((note) => {
      const xs = take.notes.edges[note].map((time) => this.x(take.toAxis(time)));
      if (xs[3] >= GUTTER && xs[0] <= this.width) draw(note, xs);
    });
  }

  /** A dash for each note at its value. A lone take's marked notes stand out. */
  dashes(measure) {
    if (takes.every((take) => take.notes[measure].every((value) => value === null))) {
      this.text("none found", this.width / 2, this.height / 2, "center");
    }
    for (const take of backToFront) {
      this.eachNote(take, (note, xs) => {
        const value = take.notes[measure][note];
        const fill = takes.length === 1 && marked[measure]?.has(note) ? colour("warning") : take.colour;
        if (value !== null) this.box(fill, xs[0], this.y(value) - 1.5, xs[3] - 1, this.y(value) + 1.5, 0.9);
      });
    }
  }

  band(limit) {
    this.box(colour("band"), GUTTER, this.y(limit), this.width, this.y(-limit));
    return this;
  }
}

const backToFront = [...takes].reverse();
const extreme = (pick, share) => quantile(takes.flatMap(pick), share);
const slipRange = Math.max(2 * data.slipMs, extreme((take) => take.notes.slip.map(Math.abs), 0.99));
const ranges = {
  tempo: [0.85 * extreme((take) => take.intendedQpm, 0.03), 1.12 * extreme((take) => take.intendedQpm, 0.98)],
  dynamics: [extreme((take) => take.dynamics, 0.005) - 8, extreme((take) => take.level, 0.999) + 1],
  depth: [0, Math.max(30, extreme((take) => take.notes.depth, 1))],
};

function drawTiming() {
  const tempo = new Chart("tempo", ranges.tempo).grid();
  const slips = new Chart("slips", [-slipRange, slipRange]).band(data.slipMs).grid();
  for (const take of backToFront) {
    take.tempoTimes.forEach((time, index) => {
      const x = tempo.x(take.toAxis(time)), y = tempo.y(take.playedQpm[index]);
      tempo.box(take.colour, x - 1.5, y - 1.5, x + 1.5, y + 1.5, 0.35);
    });
    tempo.line(take, take.tempoTimes.map((time, index) => [time, take.intendedQpm[index]]), 2);
    slips.eachNote(take, (note, [onset]) => {
      const slip = take.notes.slip[note], x = onset + 2 * takes.indexOf(take);
      const fill = takes.length === 1 && marked.slip.has(note) ? colour("warning") : take.colour;
      if (slip !== null) slips.box(fill, x - 1, slips.y(Math.max(slip, 0)), x + 1, slips.y(Math.min(slip, 0)));
    });
  }
}

function drawLoudness() {
  const dynamics = new Chart("dynamics", ranges.dynamics).grid();
  const articulation = new Chart("articulation", [-22, 14]).grid();
  for (const take of backToFront) {
    dynamics.curve(take, take.level, 1, 0.3 / takes.length);
    dynamics.curve(take, take.dynamics, 2.2, 1);
    articulation.curve(take, take.articulation, 1.1, 0.85);
  }
}

function drawSpectrogram(take, index) {
  const [lowest, highest] = data.pitchRange;
  const octaves = Array.from({ length: 11 }, (_, octave) => 12 * octave).filter((c) => c > lowest && c < highest);
  const chart = new Chart(`spectrogram-${index}`, data.pitchRange).grid(octaves, (c) => `C${c / 12 - 1}`);
  const top = chart.y(highest), height = chart.y(lowest) - top;
  // In narrow strips, since a second take is stretched unevenly.
  for (let x = GUTTER; x < chart.width; x += 2) {
    const [from, to] = [x, x + 2].map((at) => take.toOwn(view.start + (at - GUTTER) / (chart.width - GUTTER) * view.span));
    const picture = take.pictures[Math.floor(from / data.tileS)];
    if (!picture?.naturalWidth) continue;
    const column = from % data.tileS / data.columnS;
    const columns = Math.min((to - from) / data.columnS, picture.naturalWidth - column);
    if (columns > 0) chart.pen.drawImage(picture, column, 0, columns, picture.naturalHeight, x, top, 2, height);
  }
  chart.eachNote(take, (note, xs) => {
    const y = chart.y(take.notes.pitch[note] + take.tuning);
    chart.box("white", xs[0] - 1, y - 4, xs[3] + 1, y + 4, 0.9);
    ["attack", "sustain", "release"].forEach((state, edge) => {
      const fill = colour(take.notes.doubtful[note] ? "doubtful" : state);
      if (xs[edge + 1] > xs[edge]) chart.box(fill, xs[edge], y - 2.5, xs[edge + 1], y + 2.5);
    });
  });
}

function drawPlaces() {
  const overview = new Chart("overview", ranges.dynamics, { start: 0, span: duration });
  overview.box(colour("rule"), GUTTER, 0, overview.width, overview.height, 0.4);
  overview.box(takes[0].colour, overview.x(view.start), 0, overview.x(view.start + view.span), overview.height, 0.2);
  overview.curve(takes[0], takes[0].dynamics, 1.2, 1);
  const ruler = new Chart("ruler", [0, 1]);
  ruler.text("bar", GUTTER - 6, 10, "right");
  const bars = ruler.bars(), current = indexAt(data.barTimes, view.start);
  if (data.barTimes[current] < view.start && (bars[0]?.[1] ?? Infinity) > GUTTER + 44) {
    ruler.text(`(${data.barNumbers[current]})`, GUTTER + 4, 10, "left");
  }
  for (const [number, x] of bars) {
    ruler.box(colour("faint"), x, 3, x, ruler.height);
    ruler.text(number, x + 4, 10, "left");
  }
}

let drawingDue = false;

function redraw() {
  if (drawingDue) return;
  drawingDue = true;
  requestAnimationFrame(() => {
    drawingDue = false;
    drawPlaces();
    drawTiming();
    drawLoudness();
    new Chart("intonation", [-55, 55]).band(data.outOfTuneCents).grid().dashes("cents");
    new Chart("rate", [3, 9]).grid().dashes("rate");
    new Chart("depth", ranges.depth).grid().dashes("depth");
    takes.forEach(drawSpectrogram);
  });
}
