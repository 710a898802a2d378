/** The plan that the page shows. `data.py` describes its fields. */

export let plan, jobs, resources, numPeriods, periods;
let byName;

export const jobNamed = (name) => byName.get(name);

export function load(data) {
  plan = data;
  ({ jobs, resources, numPeriods } = plan);
  periods = Array.from({ length: numPeriods }, (_, index) => index + 1);
  byName = new Map(jobs.map((job) => [job.name, job]));
  jobs.forEach(linkJob);
  for (const violation of plan.violations) {
    violation.jobs = violation.jobs.map((index) => jobs[index]);
    violation.resource = resources[violation.resource];
    for (const job of violation.jobs) job.violations.push(violation);
  }
}

/** Puts the jobs and resources in place of their numbers. */
function linkJob(job) {
  job.violations = [];
  job.isPlaced = job.start !== null;
  job.is = Object.fromEntries(job.statuses.map((key) => [key, true]));
  for (const use of job.loads) use.resource = resources[use.resource];
  for (const rule of job.rules) rule.partner = jobs[rule.partner];
  job.blackouts = job.rules.filter(({ partner }) => partner === job);
  job.rules = job.rules.filter(({ partner }) => partner !== job);
  for (const obstacle of job.obstacles) {
    obstacle.isOfPair = !obstacle.kind.startsWith("resource") && obstacle.subject !== null;
    obstacle.subject = (obstacle.isOfPair ? jobs : resources)[obstacle.subject];
  }
  job.bestMove = bestMove(job);
}

export function statusNames(job) {
  return job.statuses.map((key) => plan.statuses[key].toLowerCase()).join(", ");
}

export function within(spans, period) {
  return spans.some(([first, last]) => first <= period && period <= last);
}

export function runsIn(job, first, last = first) {
  return job.isPlaced && job.start <= last && job.end >= first;
}

export function endAt(job, start) {
  return start + (job.durations[start - 1] ?? 1) - 1;
}

export function loadOf(job, resource, period) {
  return job.loads.find((use) => use.resource === resource)?.amounts[period - job.start] ?? 0;
}

/** Those that run in the period, with what `amountOf` gives for each, the largest first. */
export function sharesIn(period, amountOf) {
  return jobs
    .filter((job) => runsIn(job, period))
    .map((job) => ({ job, amount: amountOf(job) }))
    .sort((one, other) => other.amount - one.amount);
}

/** What blocks a start. A resource comes with its worst period, and the amount past its limit. */
export function blockersAt(job, start) {
  return job.obstacles.flatMap((obstacle) => {
    const span = obstacle.spans.find(([first, last]) => first <= start && start <= last);
    return span ? [{ ...obstacle, period: span[2], amount: span[3] }] : [];
  });
}

/** By start, from zero. */
export function blockedStarts(job) {
  const isBlocked = job.changes.map(() => false);
  for (const { spans } of job.obstacles) {
    for (const [first, last] of spans) isBlocked.fill(true, first - 1, last);
  }
  return isBlocked;
}

/** The cheapest free start other than its own. */
function bestMove(job) {
  const isBlocked = blockedStarts(job);
  let best = null;
  job.changes.forEach((change, index) => {
    const isOpen = !isBlocked[index] && index + 1 !== job.start;
    if (isOpen && (best === null || change < best.change)) best = { start: index + 1, change };
  });
  return best;
}
