// Works on spans: columns `start` and `end`, in order of time and without overlaps.

/** Returns the index of the first of some sorted numbers that is not below a value. */
function firstFrom(sorted, value) {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

/** Returns the spans that reach into a range, each as {start, end, job}. */
function spansIn(spans, [from, to]) {
  const found = [];
  for (let index = firstFrom(spans.end, from); spans.start[index] <= to; index++) {
    found.push({start: spans.start[index], end: spans.end[index], job: spans.job?.[index]});
  }
  return found;
}

/** Returns about how many spans reach into a range, without listing them. */
function countIn(spans, [from, to]) {
  return firstFrom(spans.start, to) - firstFrom(spans.end, from);
}

/** Returns the span that is nearest to a time and within `reach` of it, if there is one. */
function spanAt(spans, time, reach) {
  const distance = (span) => Math.max(span.start - time, time - span.end, 0);
  const near = spansIn(spans, [time - reach, time + reach]);
  return near.sort((one, other) => distance(one) - distance(other))[0];
}

/** Returns a job's span from its first piece to its last, if it has any. */
function spanOf(spans, job) {
  const first = spans.job.indexOf(job);
  const last = spans.job.lastIndexOf(job);
  return first < 0 ? undefined : {start: spans.start[first], end: spans.end[last], job};
}

/** Returns a list of spans in which neighbours have become one where `belongTogether` says so. */
function joined(list, belongTogether) {
  const runs = [];
  for (const span of list) {
    const last = runs.at(-1);
    if (last && belongTogether(last, span)) {
      last.end = span.end;
    } else {
      runs.push({...span});
    }
  }
  return runs;
}

/** Cuts a range into equal slices, and returns the share of each that the spans cover. */
function coverage(spans, [from, to], slices) {
  const length = (to - from) / slices;
  const shares = new Array(slices).fill(0);
  for (const span of spansIn(spans, [from, to])) {
    const start = Math.max((span.start - from) / length, 0);
    const end = Math.min((span.end - from) / length, slices);
    for (let slice = Math.floor(start); slice < end; slice++) {
      shares[slice] += Math.min(end, slice + 1) - Math.max(start, slice);
    }
  }
  return shares;
}
