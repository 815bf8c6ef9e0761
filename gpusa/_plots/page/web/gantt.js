// The Gantt chart: its frame, the range in view, and the job that is chosen.

const PLOTLY_CONFIG = {
  displayModeBar: false,
  showTips: false,
  doubleClick: false,
  showAxisDragHandles: false,
  typesetMath: false,
};
const MARGIN = {
  t: 44,
  r: 30,
  b: 6
};  // pixels
const ROW_PIXELS = {
  least: 26,
  most: 52,
  together: 520
};
const MOST_NAME_SHARE = 0.25;  // of the width, for the machines' names
const NAME_PADDING = 14;       // pixels
const MOST_BAR_PIXELS = 160;   // that a typical bar is widened to, for its label
const DIMMED = 0.45;           // the opacity of the other jobs while one is chosen
const DUE_ROW_NAME = 'Due dates';
const LEVEL_NOTES = {
  jobs: 'Each bar is a job. Point at one for details, or click it to follow it down the line.',
  families: 'Each bar is a run of jobs of one family. Click anywhere to see the jobs there.',
  load: 'The fuller a row, the busier the machine. A few jobs are named; click to see them all.',
};

class Gantt {
  constructor(box, plan, clock) {
    Object.assign(this, {box, plan, clock});
    this.rowNames = plan.machines.map((machine) => machine.name);
    if (plan.jobs.due.some((due) => due !== null)) {
      this.rowNames.push(DUE_ROW_NAME);
    }
    this.range = [0, plan.horizon];
    this.chosen = null;
    this.isWaiting = false;
    this.draw();
    box.on('plotly_relayout', () => this.show(box.layout.xaxis.range));
  }

  /** Moves the view to a range, or to the nearest that the plan has. */
  show([from, to]) {
    const {horizon, shortestView} = this.plan;
    const length = Math.min(Math.max(to - from, shortestView), horizon);
    const start = Math.min(Math.max((from + to - length) / 2, 0), horizon - length);
    this.range = [start, start + length];
    hideTip();
    this.drawSoon();
  }

  /** Zooms in by a factor, and leaves one time where it is: by default, the middle. */
  zoom(factor, fixed = (this.range[0] + this.range[1]) / 2) {
    const most = (this.range[1] - this.range[0]) / this.plan.shortestView;
    this.show(this.range.map((time) => fixed + (time - fixed) / Math.min(factor, most)));
  }

  /** Moves on by a share of the view. */
  move(share) {
    const [from, to] = this.range;
    this.show(this.range.map((time) => time + share * (to - from)));
  }

  /** Shows a span, with as much around it as leaves a typical bar the room for its name. */
  showReadably(start, end) {
    const wanted = widthOf(this.plan.longName) + 2 * LABEL_PADDING;
    const barPixels = Math.min(wanted, MOST_BAR_PIXELS);
    const readable = this.plan.shortOperation * this.view.pixels / barPixels;
    const margin = Math.max((readable - (end - start)) / 2, (end - start) / 20);
    this.show([start - margin, end + margin]);
  }

  /** Highlights a job, or none for null. */
  choose(job) {
    this.chosen = job;
    this.drawSoon();
  }

  /** Returns the time and the row under the pointer, or nothing outside the rows. */
  placeOf(event) {
    const {left, top} = this.box.getBoundingClientRect();
    const {range, pixels, namePixels, rowPixels, timePerPixel} = this.view;
    const x = event.clientX - left - namePixels;
    const row = Math.floor((event.clientY - top - MARGIN.t) / rowPixels);
    const isInside = x >= 0 && x <= pixels && row >= 0 && row < this.rowNames.length;
    return isInside ? {time: range[0] + x * timePerPixel, row} : undefined;
  }

  /** Draws before the next frame, and only once however often it is asked. */
  drawSoon() {
    if (!this.isWaiting) {
      this.isWaiting = true;
      this.box.ariaBusy = 'true';
      requestAnimationFrame(() => {
        this.isWaiting = false;
        this.draw();
      });
    }
  }

  draw(width = this.box.clientWidth) {
    this.view = this.measuredView(width);
    this.level = levelOfDetail(this.plan, this.view);
    this.pauses = shownPauses(this.clock, this.view);
    Plotly.react(this.box, this.traces(), this.layout(width), PLOTLY_CONFIG);
    byId('level').textContent = LEVEL_NOTES[this.level];
    byId('legend').dataset.level = this.level;
    this.box.ariaBusy = 'false';
  }

  measuredView(width) {
    const longest = Math.max(...this.rowNames.map(widthOf));
    const namePixels = Math.ceil(Math.min(longest, MOST_NAME_SHARE * width)) + NAME_PADDING;
    const pixels = Math.max(width - namePixels - MARGIN.r, TICK_PIXELS);
    const {least, most, together} = ROW_PIXELS;
    const rowPixels = Math.round(Math.min(Math.max(together / this.rowNames.length, least), most));
    const [from, to] = this.range;
    const spare = (to - from) / 2;
    const drawn = [from - spare, to + spare];
    const timePerPixel = (to - from) / pixels;
    return {range: this.range, drawn, pixels, timePerPixel, namePixels, rowPixels};
  }

  traces() {
    const {plan, view, level, chosen} = this;
    const rows = this.rowNames.length;
    const opacity = chosen === null ? 1 : DIMMED;
    const bars = [...barTraces(plan, view, level), ...lateTraces(plan, view, level)];
    return [
      ...bars.map((trace) => ({...trace, opacity})),
      ...dueTraces(plan, view),
      ...pauseTraces(this.pauses, rows),
      nowTrace(plan, rows),
      ...(chosen === null ? [] : chosenTraces(plan, view, chosen, rows)),
      level === 'load' ? signpostTrace(plan, view) : labelTrace(plan, view, level),
    ];
  }

  layout(width) {
    const {range, pixels, namePixels, rowPixels} = this.view;
    const rows = this.rowNames.length;
    const nameOf = (name) => plotlyText(clipped(name, namePixels - NAME_PADDING));
    return {
      width,
      height: MARGIN.t + rows * rowPixels + MARGIN.b,
      margin: {...MARGIN, l: namePixels, pad: 4, autoexpand: false},
      font: {...FONT, color: colourOf('ink')},
      showlegend: false,
      hovermode: false,
      // On a touch screen, a drag must scroll the page.
      dragmode: matchMedia('(pointer: coarse)').matches ? false : 'zoom',
      shapes: stageBands(this.plan, this.view),
      annotations: this.level === 'families' ? familySigns(this.plan, this.view) : [],
      xaxis: {
        type: 'linear',
        range: [...range],
        side: 'top',
        title: {text: plotlyText(this.clock.title), font: FONT, standoff: 4},
        tickangle: 0,
        ticks: 'outside',
        tickcolor: colourOf('rule'),
        gridcolor: colourOf('idle'),
        zeroline: false,
        ...this.clock.ticks(range, pixels),
      },
      yaxis: {
        type: 'linear',
        range: [rows - 0.5, -0.5],
        fixedrange: true,
        tickvals: [...this.rowNames.keys()],
        ticktext: this.rowNames.map(nameOf),
        showgrid: false,
        zeroline: false,
      },
    };
  }
}
