// Numbers and times as people read them.

function scientific(log10) {
  let exponent = Math.floor(log10);
  let mantissa = (10 ** (log10 - exponent)).toFixed(1);
  if (mantissa === '10.0') [mantissa, exponent] = ['1.0', exponent + 1];
  return `${mantissa}e${exponent}`;
}

// fromLog prints the number whose natural logarithm is given, also far below the smallest float: 0.42, 3.0e-550.
export function fromLog(log) {
  if (log === -Infinity) return '0';
  const p = Math.exp(log);
  if (p < 1e-4) return scientific(log / Math.LN10);
  // What is not certain must not be rounded to 1.
  if (p >= 0.9995 && p < 1 - 1e-9) return '>0.999';
  const rounded = String(Number(p.toPrecision(3)));
  return rounded.length === 3 ? `${rounded}0` : rounded;
}

export const probability = (p) => fromLog(Math.log(p));

// An alert whose upper is above its probability gives bounds.
export function chance({ probability: lower, upper }) {
  const [from, to] = [probability(lower), probability(Math.max(lower, upper))];
  return from === to ? from : `${from}–${to}`;
}

export const number = (n) => n.toLocaleString('en-US', { maximumFractionDigits: n < 100 ? 1 : 0 });
export const count = (n, noun) => `${number(n)} ${noun}${n === 1 ? '' : 's'}`;
export const magnitude = (log10) => (log10 < 9 ? number(Math.round(10 ** log10)) : scientific(log10));

export function duration(milliseconds) {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  if (seconds < 1) return '<1 s';
  if (seconds < 120) return `${seconds} s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`;
  return seconds < 172800 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 86400)} days`;
}

// Times stay in UTC, as on the topics.
export const day = (time) => time.slice(0, 10);
export const clock = (time) => time.slice(11, 19);
export const moment = (time) => `${day(time)} ${clock(time)} UTC`;
export const span = ({ window_start: start, window_end: end }) =>
  `${day(start)} ${clock(start)} – ${day(start) === day(end) ? '' : `${day(end)} `}${clock(end)} UTC`;
