// Chooses the ticks of an axis in working time, at round moments of the wall clock.
// The static chart does the same in time_axis.py.

const WEEK = 7 * DAY;
const FIRST_MONDAY = 4 * DAY;  // of 1970
const STEPS_IN_A_DAY = [
  ...[1, 5, 15, MINUTE],
  ...[5, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 2, 4, 6, 12].map((hours) => hours * HOUR),
];
const TICK_PIXELS = 76;      // the least between two ticks
const DATELESS_SHARE = 0.6;  // of that, for a tick that shows only a time of day

/** Returns Plotly's settings for the ticks of a range that is so many pixels wide. */
function clockTicks(clock, [from, to], pixels) {
  const share = TICK_PIXELS / pixels;
  const gap = share * (to - from);
  const wallGap = share * (clock.endsAt(to) - clock.startsAt(from));
  const step = tickStep(gap * clock.secondsPerUnit, wallGap);
  const ticks = spacedTicks(roundTicks(clock, [from, to], step), gap);
  const label = ({moment}, index) => {
    if (step >= WEEK) {
      return plotlyText(dayText(moment), `${dateOf(moment).getUTCFullYear()}`);
    }
    const isNewDay = index === 0 || startsDay(ticks, index);
    return plotlyText(isNewDay ? dayText(moment) : '\u00a0', timeText(moment));
  };
  return {tickmode: 'array', tickvals: ticks.map(({time}) => time), ticktext: ticks.map(label)};
}

/** Returns the seconds between ticks, from the least gap in working and in wall-clock seconds. */
function tickStep(gap, wallGap) {
  if (wallGap > WEEK / 2) {
    return WEEK * Math.ceil(wallGap / WEEK);
  }
  return STEPS_IN_A_DAY.find((step) => step >= gap) ?? DAY;
}

/** Returns a tick at each multiple of a step. One in closed hours moves to when the line opens. */
function roundTicks(clock, [from, to], step) {
  const floor = (moment) => Math.floor((moment - FIRST_MONDAY) / step) * step + FIRST_MONDAY;
  const ticks = [];
  let moment = floor(clock.startsAt(from));
  while (moment <= clock.endsAt(to)) {
    const time = clock.workingTime(moment);
    const opens = clock.startsAt(time);
    if (time >= from) {
      ticks.push({time, moment: opens});
    }
    moment = floor(Math.max(opens, moment)) + step;
  }
  return ticks;
}

/** Drops ticks until the rest are a gap apart. Those that start a day are the last to go. */
function spacedTicks(ticks, gap) {
  const kept = [];
  const dayStarts = ticks.filter((tick, index) => tick.time === 0 || startsDay(ticks, index));
  for (const tick of [...dayStarts, ...ticks]) {
    const least = kept.some((other) => isSameDay(other, tick)) ? gap * DATELESS_SHARE : gap;
    if (kept.every((other) => Math.abs(other.time - tick.time) >= least)) {
      kept.push(tick);
    }
  }
  return kept.sort((one, other) => one.time - other.time);
}

function startsDay(ticks, index) {
  return index > 0 && !isSameDay(ticks[index - 1], ticks[index]);
}

function isSameDay(one, other) {
  return Math.floor(one.moment / DAY) === Math.floor(other.moment / DAY);
}
