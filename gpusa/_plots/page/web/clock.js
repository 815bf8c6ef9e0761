// Words the plan's times, which are working time: as plain numbers, or as dates and clock times.
//
// A moment is a number of seconds since 1970 on the line's wall clock. Only the UTC methods of Date
// see one, so the viewer's time zone and summer time change nothing.

const MINUTE = 60;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const WEEKDAYS = 'Sun Mon Tue Wed Thu Fri Sat'.split(' ');
const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');
const SIGNIFICANT_DIGITS = 12;  // the rest is the noise of a subtraction

/** The clock of a plan without a calendar. */
class NumberClock {
  constructor(unit) {
    this.unit = unit ?? '';
    this.title = unit ?? 'time';
  }

  startText(time) {
    return time.toLocaleString('en', {maximumSignificantDigits: SIGNIFICANT_DIGITS});
  }

  endText(time) {
    return this.startText(time);
  }

  durationText(time) {
    return `${this.startText(time)} ${this.unit}`.trim();
  }

  /** Returns the settings of the axis. Plotly chooses the ticks. */
  ticks() {
    return {tickformat: ',~f'};
  }

  pausesIn() {
    return [];
  }
}

/** The clock of a plan with a calendar. The hours in which the line is closed take no time. */
class WallClock {
  constructor({begin, secondsPerUnit, closedFrom, closedTo}) {
    Object.assign(this, {begin, secondsPerUnit, closedFrom, closedTo, title: ''});
    this.lost = [0];   // the seconds of all the pauses before each, and of them all
    this.worked = [];  // the seconds of work before each pause
    closedFrom.forEach((from, pause) => {
      this.worked.push(from - begin - this.lost[pause]);
      this.lost.push(this.lost[pause] + closedTo[pause] - from);
    });
  }

  /** Returns the last moment at a working time, so that a start falls after a break. */
  startsAt(time) {
    const seconds = Math.round(time * this.secondsPerUnit);
    return this.begin + seconds + this.lost[firstFrom(this.worked, seconds + 1)];
  }

  /** Returns the first moment at a working time, so that an end falls before a break. */
  endsAt(time) {
    const seconds = Math.round(time * this.secondsPerUnit);
    return this.begin + seconds + this.lost[firstFrom(this.worked, seconds)];
  }

  /** Returns how long the line has worked by a moment. */
  workingTime(moment) {
    const pause = firstFrom(this.closedTo, moment);
    const stopped = Math.min(moment, this.closedFrom[pause] ?? moment);
    return Math.max(stopped - this.begin - this.lost[pause], 0) / this.secondsPerUnit;
  }

  startText(time) {
    return momentText(this.startsAt(time));
  }

  endText(time) {
    return momentText(time > 0 ? this.endsAt(time) : this.startsAt(time));
  }

  /** Returns a length of time such as "26 h 5 min". Days would be mistaken for working days. */
  durationText(time) {
    const seconds = Math.round(time * this.secondsPerUnit);
    const parts = [
      [Math.floor(seconds / HOUR), 'h'],
      [Math.floor(seconds % HOUR / MINUTE), 'min'],
      [seconds % MINUTE, 's'],
    ].filter(([count]) => count);
    const words = parts.map(([count, unit]) => `${count.toLocaleString('en')} ${unit}`);
    return words.join(' ') || '0 min';
  }

  /** Returns the settings of an axis that shows a range in so many pixels. */
  ticks(range, pixels) {
    return clockTicks(this, range, pixels);
  }

  /** Returns the pauses in a range, each with its working time and its two moments. */
  pausesIn([from, to]) {
    const first = firstFrom(this.worked, Math.max(from * this.secondsPerUnit, 1));
    const after = firstFrom(this.worked, to * this.secondsPerUnit);
    return this.worked.slice(first, after).map((seconds, index) => {
      const pause = first + index;
      const time = seconds / this.secondsPerUnit;
      return {time, from: this.closedFrom[pause], to: this.closedTo[pause]};
    });
  }
}

/** Returns the texts of a start and an end. Work of no length must not end before it starts. */
function spanTexts(clock, start, end) {
  return [clock.startText(start), start === end ? clock.startText(end) : clock.endText(end)];
}

function dateOf(moment) {
  return new Date(moment * 1000);
}

/** Returns a day such as "Mon 11 Jan". */
function dayText(moment) {
  const date = dateOf(moment);
  return `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
}

/** Returns a time of day such as "06:30", with the seconds if there are any. */
function timeText(moment) {
  const text = dateOf(moment).toISOString().match(/\d\d:\d\d:\d\d/)[0];
  return text.replace(/:00$/, '');
}

function momentText(moment) {
  return `${dayText(moment)} ${dateOf(moment).getUTCFullYear()}, ${timeText(moment)}`;
}
