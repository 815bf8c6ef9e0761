// Writes the names of jobs, or of families, in the Gantt chart.

const LABEL_PADDING = 5;  // pixels
const LEAST_LABEL_PIXELS = 12;
const TWO_LINE_ROW_PIXELS = 44;
const MOST_LABELS = 1500;
const SIGN_STYLE = {
  textangle: -90,
  showarrow: false,
  bgcolor: 'rgba(255, 255, 255, 0.85)'
};
const SIGNPOST_PIXELS = 190;  // between the jobs that are named in the load

/** Returns the names of the jobs, or of the families, in the bars that have room for them. */
function labelTrace(plan, view, level) {
  const trace = {name: 'labels', mode: 'text', x: [], y: [], text: [], textfont: {size: []}};
  const nameOf = (job) =>
      level === 'jobs' ? plan.jobs.name[job] : plan.families[plan.jobs.family[job]];
  plan.machines.forEach((machine, row) => {
    const work = spansIn(machine.work, view.range);
    for (const span of level === 'jobs' ? work : familyRuns(plan, work)) {
      const start = Math.max(span.start, view.range[0]);
      const end = Math.min(span.end, view.range[1]);
      const room = (end - start) / view.timePerPixel - LABEL_PADDING;
      const isWanted = room >= LEAST_LABEL_PIXELS && trace.x.length < MOST_LABELS;
      const label = isWanted && fittedLabel(nameOf(span.job), room, mayWrapIn(view));
      if (label) {
        trace.x.push((start + end) / 2);
        trace.y.push(row);
        trace.text.push(plotlyText(...label.lines));
        trace.textfont.size.push(label.size);
      }
    }
  });
  return trace;
}

/**
 * Returns upright labels, across the rows, for the runs of a family that are too narrow for one.
 */
function familySigns(plan, view) {
  const runs = plan.machines.map((machine) => familyRuns(plan, spansIn(machine.work, view.range)));
  // Families drift to the right down the line, so a full row near the middle stands for all.
  const middle = (runs.length - 1) / 2;
  const most = Math.max(...runs.map((own) => own.length));
  const full = [...runs.keys()].filter((row) => 2 * runs[row].length > most);
  const row = full.sort((one, other) => Math.abs(one - middle) - Math.abs(other - middle))[0] ?? 0;
  const height = (2 * Math.min(row, runs.length - 1 - row) + 1) * view.rowPixels;
  return runs[row].flatMap(({start, end, job}) => {
    const [from, to] = [Math.max(start, view.range[0]), Math.min(end, view.range[1])];
    const width = (to - from) / view.timePerPixel;
    const name = plan.families[plan.jobs.family[job]];
    const hasLabel = fittedLabel(name, width - LABEL_PADDING, mayWrapIn(view));
    if (hasLabel || width < LEAST_FAMILY_PIXELS) {
      return [];
    }
    const text = plotlyText(clipped(name, height));
    return [{x: (from + to) / 2, y: row, text, ...SIGN_STYLE}];
  });
}

function mayWrapIn(view) {
  return view.rowPixels >= TWO_LINE_ROW_PIXELS;
}

/** Returns the names of evenly spaced jobs where they start, to follow them down the line. */
function signpostTrace(plan, view) {
  const trace =
      {name: 'labels', mode: 'text', textposition: 'middle right', x: [], y: [], text: []};
  const [from, to] = view.range;
  const spacing = SIGNPOST_PIXELS * view.timePerPixel;
  const counts = plan.machines.map((machine) => countIn(machine.work, view.range));
  const {work} = plan.machines[counts.indexOf(Math.max(...counts))];
  const jobs = new Set();
  for (let time = from; time < to; time += spacing) {
    jobs.add(work.job[firstFrom(work.start, time)]);
  }
  plan.machines.forEach((machine, row) => {
    let taken = from;
    for (const {start, job} of spansIn(machine.work, view.range)) {
      if (jobs.has(job) && start >= taken) {
        const text = clipped(`| ${plan.jobs.name[job]}`, SIGNPOST_PIXELS / 2);
        taken = start + (widthOf(text) + LABEL_PADDING) * view.timePerPixel;
        trace.x.push(taken <= to ? start : null);
        trace.y.push(row);
        trace.text.push(plotlyText(text));
      }
    }
  });
  return trace;
}
