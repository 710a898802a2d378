/** Figures and dates, spelled as `wording.py` spells them. */

import { plan } from "plan";

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const DIGITS = 4;
const CHANGE_DIGITS = 2;
const SHORT_DIGITS = 3;
const EXACT_DIGITS = 6;
const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

export const hasDates = () => plan.firstDays.length > 0;
export const isDaily = () => hasDates() && plan.firstDays[0] === plan.lastDays[0];

export function figure(value, digits = DIGITS) {
  if (Math.abs(value) >= 10 ** (digits - 1)) return whole.format(value);
  return String(Number(value.toPrecision(digits)));
}

/** For a scale or a narrow column. */
export const short = (value) => figure(value, SHORT_DIGITS);
/** For a workload, whose last digit may decide whether it fits. */
export const exact = (value) => figure(value, EXACT_DIGITS);
export const signed = (value) => (value > 0 ? "+" : "") + figure(value, CHANGE_DIGITS);

/** A day is given as 2027-04-19. */
export function monthName(day) {
  return `${MONTHS[day.slice(5, 7) - 1]} ${day.slice(0, 4)}`;
}

function dayName(day) {
  return `${Number(day.slice(8))} ${monthName(day)}`;
}

export function periodName(period, days = plan.firstDays) {
  return days[period - 1] ? dayName(days[period - 1]) : `period ${period}`;
}

export function endName(period) {
  return periodName(period, plan.lastDays);
}

/** With its preposition. */
export function when(period) {
  if (!hasDates()) return `in period ${period}`;
  return `${isDaily() ? "on" : "in the week of"} ${periodName(period)}`;
}

/** From the first day of one period to the last day of another. */
export function spanName(first, last) {
  if (last < first) return `${periodName(first)}, taking no time`;
  if (!hasDates()) return first === last ? `period ${first}` : `periods ${first} to ${last}`;
  const [from, to] = [periodName(first), endName(last)];
  if (from === to) return from;
  return `${from.slice(-5) === to.slice(-5) ? from.slice(0, -5) : from} to ${to}`;
}

export function lengthName(count) {
  return counted(count, hasDates() ? (isDaily() ? "day" : "week") : "period");
}

export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function sentenceCase(words) {
  return words[0].toUpperCase() + words.slice(1);
}
