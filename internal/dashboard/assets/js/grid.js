// A trace's ranks as aligned rows of activities.
import { h, visible } from './dom.js';
import { fold, single } from './fold.js';
import { count, number } from './format.js';
import { rankCells, rankHeads } from './ranking.js';
import { name } from './widgets.js';

// Longer traces start with the events that no rank changes folded away.
const shortTrace = 8;
const longLabel = 18;
const mostCells = 25000;

// A rank that is an alert's witness is known to break its rule. Others may too: the records do not say.
function witnessed(rank, { best }, alerts) {
  const changed = new Map(rank.changes.map((c) => [c.position, c.activity]));
  return alerts.filter(({ alert, best: aligned }) =>
    alert.state !== 'cleared' && aligned?.length === best.length &&
    alert.witness.activities.every((activity, i) => activity === (changed.get(i) ?? best[i])));
}

function mark(items) {
  const rules = items.map(({ alert }) => alert.rule).filter((rule) => rule !== 'any');
  const title = `The likeliest realization that breaks ${rules.join(', ') || 'a rule'}`;
  return h('td.mark', items.length > 0 && h('span.badge', { class: items.some((item) => item.hidden) ? 'hidden' : 'overt', title }, 'likeliest violation'));
}

function row(rank, { ranking, alerts }, columns) {
  const changed = new Map(rank.changes.map((c) => [c.position, c.activity]));
  const cell = (column) => {
    if (!single(column)) {
      const beyond = rank.changes.filter((c) => c.position >= column.from && c.position < column.to).length;
      return h('td.folded', beyond > 0 && h('mark', count(beyond, 'change')));
    }
    const activity = changed.get(column.from) ?? ranking.best[column.from];
    return h('td.activity', h(changed.has(column.from) ? 'mark' : 'span', { title: visible(activity), class: activity.length > longLabel && 'long' }, name(activity)));
  };
  return h('tr', { class: rank.rank === 1 && 'best' }, rankCells(rank, ranking.realizations[0]), columns.map(cell), mark(witnessed(rank, ranking, alerts)));
}

function head(column, ranking) {
  if (single(column)) return h('th', { scope: 'col', title: `id ${visible(ranking.event_ids[column.from])}` }, `Event ${column.from + 1}`);
  const range = `Events ${column.from + 1}–${column.to}`;
  return h('th.folded', { scope: 'col', title: range, 'aria-label': range }, column.overflow ? range : '⋯');
}

export function grid(detail, shown, page) {
  const { best, realizations } = detail.ranking;
  const foldable = best.length > shortTrace;
  const changed = new Set(realizations.flatMap((rank) => rank.changes.map((c) => c.position)));
  const folded = foldable && !shown.unfolded && changed.size > 0;
  const columns = fold(best.length, folded ? changed : best.keys(), Math.min(1000, mostCells / realizations.length));
  const toggle = () => {
    shown.unfolded = !shown.unfolded;
    page.draw();
  };
  return [
    h('header.panel-head',
      h('h2', 'Likeliest realizations'),
      h('span.muted', 'Each row picks one activity for every event. ', h('mark', 'Marked'), ' ones differ from rank 1.'),
      foldable && changed.size > 0 && h('button', { onclick: toggle }, folded ? `Show all ${number(best.length)} events` : 'Show only what changes')),
    h('div.scroller', { tabindex: 0, role: 'region', 'aria-label': 'Ranks' },
      h('table.ranks',
        h('thead', h('tr', rankHeads(), columns.map((column) => head(column, detail.ranking)), h('td.mark'))),
        h('tbody', realizations.map((rank) => row(rank, detail, columns))))),
  ];
}
