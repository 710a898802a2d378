/** The plan that the page was made with. `data.py` describes its fields. */

export const plan = JSON.parse(document.getElementById("data").textContent);
export const { jobs, resources, numPeriods } = plan;
export const periods = Array.from({ length: numPeriods }, (_, index) => index + 1);

for (const job of jobs) job.violations = [];
for (const violation of plan.violations) {
  violation.jobs = violation.jobs.map((index) => jobs[index]);
  violation.resource = resources[violation.resource];
  for (const job of violation.jobs) job.violations.push(violation);
}
for (const job of jobs) {
  job.isPlaced = job.start !== null;
  const wasPlanned = job.before !== null || job.wasDeferred;
  job.isMoved = wasPlanned && (job.isPlaced || job.isDeferred) && job.before !== job.start;
  job.isBegun ||= job.isPlaced && job.start < plan.now && job.start === job.before;
  for (const load of job.loads) load.resource = resources[load.resource];
  for (const rule of job.rules) rule.partner = jobs[rule.partner];
  job.blackouts = job.rules.filter(({ partner }) => partner === job);
  job.rules = job.rules.filter(({ partner }) => partner !== job);
  for (const obstacle of job.obstacles) {
    obstacle.isOfPair = !obstacle.kind.startsWith("resource") && obstacle.subject !== null;
    obstacle.subject = (obstacle.isOfPair ? jobs : resources)[obstacle.subject];
  }
  job.bestMove = bestMove(job);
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
  return job.loads.find((load) => load.resource === resource)?.amounts[period - job.start] ?? 0;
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
