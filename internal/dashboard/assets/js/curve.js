// The cumulative probability by rank.
import { h } from './dom.js';
import { fromLog, number } from './format.js';

const [width, height, left, right, top, bottom] = [360, 132, 62, 12, 10, 22];

export function curve({ ranking: { realizations } }) {
  if (realizations.length === 0) return null;
  // Sums are taken relative to rank 1, since cumulative_probability may have underflowed to 0.
  const first = realizations[0].log_probability;
  let sum = 0;
  const sums = realizations.map((rank) => (sum += Math.exp(rank.log_probability - first)));
  const logTotal = first + Math.log(sum);
  // A curve that stays far below 1 gets its own scale.
  const logCeiling = logTotal > Math.log(0.2) ? 0 : logTotal;
  const x = (rank) => (left + ((width - left - right) * rank) / sums.length).toFixed(1);
  const y = (share) => (height - bottom - (height - top - bottom) * share).toFixed(1);
  const points = sums.map((s, i) => [x(i + 1), y(Math.exp(first + Math.log(s) - logCeiling))]);
  const line = `M${x(0)} ${y(0)}L${points.join('L')}`;
  const ticks = new Set(sums.length <= 12 ? sums.map((_, i) => i + 1) : [1, Math.round(sums.length / 2), sums.length]);
  const summary = `Rank 1 has probability ${fromLog(first)}, and the first ${number(sums.length)} together ${fromLog(logTotal)}.`;
  return [
    h('h2', 'Cumulative probability, by rank'),
    h('svg.curve', { viewBox: `0 0 ${width} ${height}`, role: 'img', 'aria-label': summary },
      [0, 0.5, 1].map((share) => [
        h('line', { x1: left, x2: width - right, y1: y(share), y2: y(share) }),
        h('text.ordinate', { x: left - 8, y: y(share) }, fromLog(logCeiling + Math.log(share))),
      ]),
      [...ticks].map((rank) => h('text.abscissa', { x: x(rank), y: height - 4 }, rank)),
      h('path.area', { d: `${line}V${y(0)}Z` }),
      h('path.line', { d: line }),
      points.length <= 25 && points.map(([cx, cy]) => h('circle', { cx, cy, r: 3 }))),
  ];
}
