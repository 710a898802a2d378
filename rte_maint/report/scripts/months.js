/** The calendar's days and months, as places along the periods. */

import { numPeriods, plan } from "plan";
import { hasDates, isDaily, monthName } from "words";

const DAY = 86_400_000;
const WEEK_DAYS = 7;

const periodDays = () => (isDaily() ? 1 : WEEK_DAYS);

/** Each day of the calendar. `at` is where it begins, in periods from one. */
export function days() {
  const origin = Date.parse(plan.firstDays[0]);
  return Array.from({ length: hasDates() ? numPeriods * periodDays() : 0 }, (_, index) => ({
    date: new Date(origin + index * DAY),
    at: 1 + index / periodDays(),
  }));
}

/** Each month with its name, and the places at which it begins and ends. */
export function months() {
  const firsts = days().filter(({ date }, index) => index === 0 || date.getUTCDate() === 1);
  return firsts.map(({ date, at }, index) => ({
    name: monthName(date.toISOString()),
    from: at,
    to: firsts[index + 1]?.at ?? numPeriods + 1,
  }));
}
