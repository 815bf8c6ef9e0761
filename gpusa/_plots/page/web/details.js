// Says what is under the pointer, in a box beside it.

const REACH_PIXELS = 3;  // from the pointer to a thin bar or a line
const TIP_OFFSET = 14;   // pixels
const MOST_DUE_LISTED = 8;

/** Returns a job's due date and whether it is kept, as pairs of a label and a text. */
function dueFacts(plan, clock, job) {
  const due = plan.jobs.due[job];
  if (due === null) {
    return [];
  }
  const verdict = isLate(plan, job) ? ['Late by', clock.durationText(plan.jobs.end[job] - due)] :
                                      ['On time', 'yes'];
  return [['Due', plan.jobs.dueText[job]], verdict];
}

function familyFacts(plan, job) {
  return plan.families.length > 1 ? [['Family', plan.families[plan.jobs.family[job]]]] : [];
}

/** Returns a list of labels with their texts. */
function factList(facts) {
  const entries = facts.flatMap(([label, text]) => [element('dt', label), element('dd', text)]);
  return element('dl', ...entries);
}

/**
 * Returns the title and the facts of what is at a place in the chart, and its job if it has one.
 */
function detailsAt(gantt, {time, row}) {
  const {plan, clock, view} = gantt;
  if (row === plan.machines.length) {
    return dueDetails(gantt, time);
  }
  const reach = REACH_PIXELS * view.timePerPixel;
  const pause = gantt.pauses.find((own) => Math.abs(own.time - time) <= reach / 2);
  if (pause && gantt.level === 'jobs') {
    const facts = [['From', momentText(pause.from)], ['To', momentText(pause.to)]];
    return {title: 'The line is closed', facts};
  }
  for (const distance of [0, reach]) {
    for (const kind of ['down', 'work', 'setup', 'blocked']) {
      const span = spanAt(plan.machines[row][kind], time, distance);
      if (span) {
        return spanDetails(plan, clock, plan.machines[row], kind, span);
      }
    }
  }
  return undefined;
}

/** Returns the span that downtime has cut a piece from, and all its pieces. */
function wholeOf(machine, kind, piece) {
  const within = ({start, end}) =>
      spansIn(machine[kind], [start, end]).filter((own) => own.job === piece.job);
  const isPaused = (before) => machine.down.start.includes(before.end);
  // After a re-plan, a machine may have set up for the same job twice.
  const wholes = joined(within(spanOf(machine[kind], piece.job)), isPaused);
  const whole = wholes.find(({end}) => end >= piece.end);
  return {whole, pieces: within(whole)};
}

function spanDetails(plan, clock, machine, kind, piece) {
  const times = (span) => {
    const [start, end] = spanTexts(clock, span.start, span.end);
    return [['Machine', machine.name], ['Start', start], ['End', end]];
  };
  if (kind === 'down') {
    return {title: 'The machine is down', facts: times(piece)};
  }
  const {job} = piece;
  const name = plan.jobs.name[job];
  const {whole, pieces} = wholeOf(machine, kind, piece);
  const duration = pieces.reduce((sum, {start, end}) => sum + (end - start), 0);
  const facts = [
    ...familyFacts(plan, job),
    ...times(whole),
    ['Takes', clock.durationText(duration)],
    ...(kind === 'work' ? dueFacts(plan, clock, job) : []),
  ];
  const titles = {
    work: name,
    setup: `Setup for ${name}`,
    blocked: `${name} waits for the next machine`,
  };
  return {title: titles[kind], facts, job};
}

/** Lists the jobs that are due near a time, the late ones first. */
function dueDetails({plan, clock, view}, time) {
  const reach = DUE_PIXELS * view.timePerPixel;
  const lateness = (job) => plan.jobs.end[job] - plan.jobs.due[job];
  const jobs = jobsDueIn(plan, [time - reach, time + reach]);
  jobs.sort((one, other) => lateness(other) - lateness(one));
  const facts = jobs.slice(0, MOST_DUE_LISTED).map((job) => {
    const verdict = isLate(plan, job) ? `late by ${clock.durationText(lateness(job))}` : 'on time';
    return [plan.jobs.name[job], `${plan.jobs.dueText[job]}: ${verdict}`];
  });
  if (jobs.length > facts.length) {
    facts.push(['', `and ${(jobs.length - facts.length).toLocaleString('en')} more`]);
  }
  return jobs.length ? {title: 'Due here', facts, job: jobs[0]} : undefined;
}

/** Shows the details of what the pointer is on, on the side of it that has room. */
function showTip(gantt, event) {
  const tip = byId('tip');
  const place = gantt.placeOf(event);
  const details = place && detailsAt(gantt, place);
  tip.hidden = !details;
  if (details) {
    tip.replaceChildren(element('strong', details.title), factList(details.facts));
    const beside = (at, size, limit) =>
        Math.max(at + TIP_OFFSET + size < limit ? at + TIP_OFFSET : at - TIP_OFFSET - size, 0);
    const {clientWidth, clientHeight} = document.documentElement;
    const x = beside(event.clientX, tip.offsetWidth, clientWidth);
    const y = beside(event.clientY, tip.offsetHeight, clientHeight);
    tip.style.translate = `${x}px ${y}px`;
  }
}

function hideTip() {
  byId('tip').hidden = true;
}
