// Finds a job by name, and shows its way down the line.

/** Returns a name without case, accents or odd spacing, which a search forgives. */
function folded(name) {
  return name.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase().replace(/\s+/g, ' ').trim();
}

class Search {
  constructor(gantt) {
    this.gantt = gantt;
    this.names = gantt.plan.jobs.name.map(folded);
    this.matches = [];
    this.position = 0;
    byId('query').addEventListener('input', () => this.find(byId('query').value));
    byId('query').addEventListener('keydown', (event) => {
      if (event.key === 'Enter') {
        this.step(event.shiftKey ? -1 : 1);
      }
    });
    byId('next').addEventListener('click', () => this.step(1));
  }

  /** Goes to the job with this name, or else to the first whose name holds this text. */
  find(query) {
    const wanted = folded(query);
    const jobs = wanted ? [...this.names.keys()] : [];
    const rank = (job) => (this.gantt.plan.jobs.name[job] === query) + (this.names[job] === wanted);
    this.matches = jobs.filter((job) => this.names[job].includes(wanted));
    this.matches.sort((one, other) => rank(other) - rank(one));
    this.position = 0;
    this.step(0);
  }

  /** Goes on by so many matches. */
  step(count) {
    const total = this.matches.length;
    this.position = (this.position + count + total) % total || 0;
    const nothing = byId('query').value.trim() ? 'No such job' : '';
    const which = `${this.position + 1} of ${total.toLocaleString('en')}`;
    byId('matches').textContent = total ? which : nothing;
    byId('next').hidden = total < 2;
    this.highlight(total ? this.matches[this.position] : null);
    if (total) {
      this.bringIntoView(this.matches[this.position]);
    }
  }

  /** Highlights a job, or none for null, that was chosen in another way than by typing. */
  pick(job) {
    byId('query').value = job === null ? '' : this.gantt.plan.jobs.name[job];
    byId('matches').textContent = '';
    byId('next').hidden = true;
    this.matches = job === null ? [] : [job];
    this.highlight(job);
  }

  bringIntoView(job) {
    const steps = stepsOf(this.gantt.plan, job);
    this.gantt.showReadably(steps[0].start, steps.at(-1).end);
  }

  highlight(job) {
    this.gantt.choose(job);
    byId('job').hidden = job === null;
    if (job !== null) {
      this.describe(job);
    }
  }

  /** Fills in the card below the chart: the job's facts, and a row for each of its operations. */
  describe(job) {
    const {plan, clock} = this.gantt;
    const ends = ['Ends', clock.endText(plan.jobs.end[job])];
    const facts = [...familyFacts(plan, job), ends, ...dueFacts(plan, clock, job)];
    const rows = stepsOf(plan, job).map(({row, start, end}) => {
      const button = element('button', plan.machines[row].name);
      button.addEventListener('click', () => {
        this.gantt.showReadably(start, end);
        this.gantt.box.scrollIntoView({block: 'nearest'});
      });
      const cells = [button, ...spanTexts(clock, start, end)];
      return element('tr', ...cells.map((cell) => element('td', cell)));
    });
    byId('job-name').textContent = plan.jobs.name[job];
    byId('job-facts').replaceChildren(factList(facts));
    byId('job-steps').replaceChildren(...rows);
  }
}
