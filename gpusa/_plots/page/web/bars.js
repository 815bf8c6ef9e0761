// Makes the Gantt chart's traces for the range in view, in as much detail as can be told apart.
//
// A `view` has the `range` of time, its width in `pixels`, the `timePerPixel`, the `rowPixels`, and
// the range that is `drawn`, which is wider, so that dragging uncovers no blank. Heights are in
// rows: machine k's bars are centred on k.

const HALF_BAR = 0.36;
const HALF_THIN_BAR = 0.09;
const HALF_DOWN = 0.44;
const LEAST_JOB_PIXELS = 6;      // on average, for single jobs to be drawn
const LEAST_FAMILY_PIXELS = 18;  // likewise, for runs of one family
const SLICE_PIXELS = 10;         // of the time over which a machine's load is averaged
const LEAST_IDLE_PIXELS = 3;     // that break a run of one family

/** Rectangles of one style. They are one path, which is far quicker to draw than a bar each. */
class Boxes {
  constructor(name, style) {
    this.trace = {name, x: [], y: [], mode: 'none', fill: 'toself', ...style};
  }

  add(start, end, top, bottom) {
    this.trace.x.push(start, end, end, start, start, null);
    this.trace.y.push(top, top, bottom, bottom, top, null);
  }

  /** Adds a bar to a row. It is a pixel short, to part it from the next, but never vanishes. */
  addBar(span, row, half, view) {
    const start = Math.max(span.start, view.drawn[0]);
    const end = Math.min(span.end, view.drawn[1]);
    const pixel = view.timePerPixel;
    this.add(start, Math.max(end - pixel, start + pixel), row - half, row + half);
  }
}

function setupBoxes() {
  const pattern = {shape: '/', size: 5, solidity: 0.35, fgcolor: colourOf('hatch'), fgopacity: 1};
  return new Boxes('setup', {fillpattern: {...pattern, bgcolor: colourOf('hatch-ground')}});
}

/** Returns what the bars can stand for in a view: "jobs", "families" or only the "load". */
function levelOfDetail(plan, view) {
  const fits = (count, least) => plan.machines.every((own) => count(own) * least <= view.pixels);
  if (fits((machine) => countIn(machine.work, view.range), LEAST_JOB_PIXELS)) {
    return 'jobs';
  }
  const countRuns = (machine) => familyRuns(plan, spansIn(machine.work, view.range)).length;
  return plan.families.length > 1 && fits(countRuns, LEAST_FAMILY_PIXELS) ? 'families' : 'load';
}

/** Joins the neighbours of one family, unless the machine idles for longer between them. */
function familyRuns(plan, work, longestIdle = Infinity) {
  const {family} = plan.jobs;
  return joined(
      work,
      (run, span) => family[run.job] === family[span.job] && span.start - run.end < longestIdle);
}

/** Returns the traces of all the machines' rows. */
function barTraces(plan, view, level) {
  const boxes = level === 'load' ? loadBoxes(plan, view) : workBoxes(plan, view, level);
  return boxes.map((own) => own.trace).filter((trace) => trace.x.length);
}

/** Returns the bars of jobs or of families, and those of setups and downtime. */
function workBoxes(plan, view, level) {
  const coloured = plan.colours.map((fillcolor) => new Boxes('work', {fillcolor}));
  const boxesOf = (span) => coloured[plan.jobs.colour[span.job]];
  const setups = setupBoxes();
  const down = new Boxes('down', {fillcolor: colourOf('down')});
  const shortIdle = LEAST_IDLE_PIXELS * view.timePerPixel;
  plan.machines.forEach((machine, row) => {
    const work = spansIn(machine.work, view.drawn);
    for (const span of level === 'jobs' ? work : familyRuns(plan, work, shortIdle)) {
      boxesOf(span).addBar(span, row, HALF_BAR, view);
    }
    for (const span of spansIn(machine.blocked, view.drawn)) {
      boxesOf(span).addBar(span, row, HALF_THIN_BAR, view);
    }
    for (const span of spansIn(machine.setup, view.drawn)) {
      setups.addBar(span, row, HALF_BAR, view);
    }
    for (const span of spansIn(machine.down, view.drawn)) {
      down.addBar(span, row, HALF_DOWN, view);
    }
  });
  return [...coloured, setups, down];
}

/** Returns each row as a small chart of the shares of time for work, setups and downtime. */
function loadBoxes(plan, view) {
  const layers = {
    work: new Boxes('load', {fillcolor: colourOf('busy')}),
    setup: new Boxes('setup', {fillcolor: colourOf('setup')}),
    down: new Boxes('down', {fillcolor: colourOf('down')}),
  };
  const ground = new Boxes('idle', {fillcolor: colourOf('idle')});
  const [from, to] = [Math.max(view.drawn[0], 0), Math.min(view.drawn[1], plan.makespan)];
  const slices = Math.max(Math.round((to - from) / view.timePerPixel / SLICE_PIXELS), 1);
  const edge = (slice) => from + (to - from) * slice / slices;
  plan.machines.forEach((machine, row) => {
    ground.add(from, to, row - HALF_BAR, row + HALF_BAR);
    const floors = new Array(slices).fill(row + HALF_BAR);
    for (const [kind, boxes] of Object.entries(layers)) {
      coverage(machine[kind], [from, to], slices).forEach((share, slice) => {
        if (share > 0) {
          const top = floors[slice] - share * 2 * HALF_BAR;
          boxes.add(edge(slice), edge(slice + 1), top, floors[slice]);
          floors[slice] = top;
        }
      });
    }
  });
  return [ground, ...Object.values(layers)];
}
