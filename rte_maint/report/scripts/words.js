/** Numbers and periods, spelled as the commands spell them. */

import { plan } from "plan";

const DIGITS = 6;
const SHORT_DIGITS = 3;
const SMALL = 0.01;
const DECIMALS = 4;

export const hasDates = plan.firstDays.length > 0;

export function number(value, digits = DIGITS) {
  return String(Number(value.toPrecision(digits)));
}

/** For a scale, or a narrow column. */
export function short(value) {
  return Math.abs(value) >= 10 ** SHORT_DIGITS ? value.toFixed(0) : number(value, SHORT_DIGITS);
}

/** With the decimals of a column, unless they would hide it. */
export function figure(value) {
  return value !== 0 && Math.abs(value) < SMALL ? number(value, DECIMALS) : value.toFixed(DECIMALS);
}

export function signed(value, spell = number) {
  return (value > 0 ? "+" : "") + spell(value);
}

export function periodName(period, days = plan.firstDays) {
  return days[period - 1] ? `${period} (${days[period - 1]})` : String(period);
}

export function endName(period) {
  return periodName(period, plan.lastDays);
}

export function spanName(first, last) {
  if (first === last) return `period ${periodName(first)}`;
  return `periods ${periodName(first)} to ${periodName(last)}`;
}

export function runName(first, last) {
  if (last < first) return `period ${periodName(first)}, taking no time`;
  return first === last
    ? spanName(first, last)
    : `periods ${periodName(first)} to ${endName(last)}`;
}

export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
