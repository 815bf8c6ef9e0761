// Makes what the Gantt chart shows besides its bars: due dates, closed hours, the chosen job.

const CAP = [-HALF_BAR - 0.1, -HALF_BAR];  // above each operation of a late job
const HALF_BAND = 0.48;                    // behind the machines of a stage
const DUE_PIXELS = 8;                      // the size of a due date's mark
const LEAST_PAUSE_PIXELS = 12;             // on average, for closed hours to be drawn
const LONG_PAUSE = 4 * HOUR;               // a night, as against a break
const LEAST_CHOSEN_PIXELS = 4;

/** Returns the jobs that are due within a range. */
function jobsDueIn(plan, [from, to]) {
  const {due} = plan.jobs;
  return [...due.keys()].filter((job) => due[job] !== null && due[job] >= from && due[job] <= to);
}

function isLate(plan, job) {
  return plan.jobs.due[job] !== null && plan.jobs.end[job] > plan.jobs.due[job];
}

/** Returns a cap on each bar of a late job, and a frame round it if single jobs are drawn. */
function lateTraces(plan, view, level) {
  const color = colourOf('late');
  const caps = new Boxes('late', {fillcolor: color});
  const line = {color, width: 2, simplify: false};
  const frames = new Boxes('late frame', {mode: 'lines', fill: 'none', line});
  (level === 'load' ? [] : plan.machines).forEach((machine, row) => {
    for (const span of spansIn(machine.work, view.drawn).filter(({job}) => isLate(plan, job))) {
      const end = Math.max(span.end - view.timePerPixel, span.start + view.timePerPixel);
      caps.add(span.start, end, row + CAP[0], row + CAP[1]);
      if (level === 'jobs') {
        frames.add(span.start, end, row + CAP[0], row + HALF_BAR);
      }
    }
  });
  return [caps.trace, frames.trace];
}

/** Returns the marks in the row of due dates below the machines. */
function dueTraces(plan, view) {
  const due = jobsDueIn(plan, view.drawn);
  const marks = (name, jobs, offset) => {
    // One mark stands for all that it would cover.
    const place = (job) => Math.round(plan.jobs.due[job] / view.timePerPixel / DUE_PIXELS);
    const x = [...new Map(jobs.map((job) => [place(job), plan.jobs.due[job]])).values()];
    const marker = {symbol: 'diamond', size: DUE_PIXELS, color: colourOf(name)};
    return {name: `due ${name}`, mode: 'markers', marker, x, y: x.map(() => offset)};
  };
  const row = plan.machines.length;
  const apart = DUE_PIXELS / view.rowPixels * 0.7;
  return [
    marks('on-time', due.filter((job) => !isLate(plan, job)), row - apart),
    marks('late', due.filter((job) => isLate(plan, job)), row + apart),
  ];
}

/** Returns the pauses that a view has room for: all, or the long ones, or none. */
function shownPauses(clock, view) {
  const all = clock.pausesIn(view.range);
  const choices = [all, all.filter(isLongPause)];
  return choices.find((pauses) => pauses.length * LEAST_PAUSE_PIXELS <= view.pixels) ?? [];
}

function isLongPause(pause) {
  return pause.to - pause.from >= LONG_PAUSE;
}

/** Returns a line across all the rows at each of some times. */
function uprightLines(name, times, rows, line) {
  const x = times.flatMap((time) => [time, time, null]);
  return {name, mode: 'lines', line, x, y: times.flatMap(() => [-1, rows, null])};
}

/** Returns a line wherever closed hours are left out: dotted for a break, solid for longer. */
function pauseTraces(pauses, rows) {
  const times = (isLong) =>
      pauses.filter((pause) => isLongPause(pause) === isLong).map((pause) => pause.time);
  const line = {color: colourOf('closed'), width: 1};
  return [
    uprightLines('breaks', times(false), rows, {...line, dash: 'dot'}),
    uprightLines('closed', times(true), rows, line),
  ];
}

/** Returns a job's operations, each as {row, start, end}. */
function stepsOf(plan, job) {
  const steps = plan.machines.map((machine, row) => ({row, ...spanOf(machine.work, job)}));
  return steps.filter((step) => step.job !== undefined);
}

/** Returns the frames round a job's operations, and a line at its due date. */
function chosenTraces(plan, view, job, rows) {
  const frames = new Boxes('chosen', {
    mode: 'lines',
    line: {color: colourOf('ink'), width: 2, simplify: false},
    fillcolor: colourOf('chosen'),
  });
  for (const {row, start, end} of stepsOf(plan, job)) {
    const least = start + LEAST_CHOSEN_PIXELS * view.timePerPixel;
    frames.add(start, Math.max(end, least), row - HALF_BAR, row + HALF_BAR);
  }
  const due = plan.jobs.due[job];
  const line = {color: colourOf(isLate(plan, job) ? 'late' : 'on-time'), width: 2, dash: 'dash'};
  return [frames.trace, uprightLines('chosen due', due === null ? [] : [due], rows, line)];
}

/** Returns a band behind each group of parallel machines, which reaches behind their names. */
function stageBands(plan, view) {
  const band = {type: 'rect', layer: 'below', fillcolor: colourOf('stage'), line: {width: 0}};
  const across = {xref: 'paper', x0: -view.namePixels / view.pixels, x1: 1};
  return plan.stages.map(
      ([first,
        last]) => { return {...band, ...across, y0: first - HALF_BAND, y1: last + HALF_BAND}; });
}

/** Returns a line at the time from which the line was planned again, if it was. */
function nowTrace(plan, rows) {
  const times = plan.now === null ? [] : [plan.now];
  return uprightLines('now', times, rows, {color: colourOf('now'), width: 3});
}
