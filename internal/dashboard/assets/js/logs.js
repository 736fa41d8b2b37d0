// Log windows, and which cases each rank of one changes.
import { curve } from './curve.js';
import { h, visible } from './dom.js';
import { empty } from './empty.js';
import { clock, count, day, fromLog, moment, span } from './format.js';
import { firstRanks, moreRanks, rankCells, rankHeads, rankingFacts, rankingNotes } from './ranking.js';
import { here, link, linkToTrace, settle } from './route.js';
import { get } from './server.js';
import { inUse, SteadyList } from './steady.js';
import { name, rowAttributes, state, tally } from './widgets.js';

const mostChanges = 20;

const list = new SteadyList((summary) => summary.window_start);
let matched = 0;
let shown = {};

async function load(page) {
  const answer = await get('logs', {});
  matched = answer.matched;
  list.update(page, '', answer.items, { held: inUse(), complete: matched === answer.items.length });
  if (matched === 0 || here().view !== 'logs') return;
  const start = here().window ?? shown.start ?? answer.items[0].window_start;
  if (!here().window) settle({ view: 'logs', window: start });
  const next = start === shown.start ? shown : { start, ranks: firstRanks };
  const detail = await get('log', { window_start: start, ranks: next.ranks });
  shown = Object.assign(next, { detail: detail ?? next.detail, gone: !detail });
}

const row = (summary, attributes) =>
  h('a.row', { key: summary.window_start, href: link({ view: 'logs', window: summary.window_start }), ...attributes },
    h('span.row-title', `${day(summary.window_start)} ${clock(summary.window_start)}`),
    state(summary.final),
    h('span.row-text', `${count(summary.traces, 'trace')}, ${count(summary.events, 'event')}`),
    h('span.row-figure', `covers ${fromLog(summary.log_coverage)}`));

const eventKey = (change) => JSON.stringify([change.case, change.window_start, change.event_id]);

function changes(rank, best) {
  if (rank.changes.length === 0) return h('span.muted', 'Every case at its own rank 1');
  const one = (change) =>
    h('span.change', { title: `Event ${change.position + 1}, id ${visible(change.event_id)}` },
      h('a', { href: linkToTrace(change.case, change.window_start, change.event_id) }, name(change.case)), ': ',
      h('span.muted', best.has(eventKey(change)) ? name(best.get(eventKey(change))) : `event ${change.position + 1}`, ' → '),
      h('mark', name(change.activity)));
  const rest = rank.changes.length - mostChanges;
  return [rank.changes.slice(0, mostChanges).map(one), rest > 0 && h('span.muted', `and ${rest} more`)];
}

function drawLog(page) {
  const { detail, gone } = shown;
  if (!detail) return empty('This log window is not held', [h('code', 'processor tail logs'), ' reads the whole topic.']);
  const { ranking } = detail;
  const best = new Map(detail.best.map((event) => [eventKey(event), event.activity]));
  return h('article.detail', { key: shown.start },
    h('header.heading', h('h1', span(ranking)), state(ranking.final), h('span.muted', `${count(ranking.traces, 'closed trace')} · ${count(ranking.events, 'event')}`)),
    h('div.pair',
      h('section.panel',
        h('header.panel-head', h('h2', 'Likeliest realizations of the whole log'), h('span.muted', 'Each row says which cases differ from rank 1.')),
        h('div.scroller', { tabindex: 0, role: 'region', 'aria-label': 'Ranks' },
          h('table.ranks',
            h('thead', h('tr', rankHeads(), h('th', { scope: 'col' }, 'Case: from → to'))),
            h('tbody', ranking.realizations.map((rank) => h('tr', rankCells(rank, ranking.realizations[0]), h('td.changes', h('div', changes(rank, best)))))))),
        moreRanks(detail, shown, page), rankingNotes(ranking)),
      h('section.panel', curve(detail), rankingFacts(detail))),
    !ranking.final && h('p.note', `This ranking is revised as traces close. It is final once every partition’s watermark has passed ${moment(ranking.window_end)} and no open trace can join it. `,
      'If it stays open, look for the lowest ', h('code', 'toptrace_watermark_timestamp_seconds'), ' among the processors.'),
    gone && h('p.note', 'The dashboard no longer holds this window. This is how it last stood.'));
}

function draw(page) {
  if (matched === 0) return empty('No log windows yet', 'A log ranking takes all the closed traces of a period together. The first comes when a trace closes.');
  const attributes = rowAttributes(list.items, (summary) => summary.window_start === shown.start);
  return h('div.split',
    h('aside', { 'aria-label': 'Log windows' },
      h('div.list-head', tally(list.items.length, matched, 'window'), list.button(page)),
      h('div.rows', { 'data-list': '' }, list.items.map((summary) => row(summary, attributes(summary))))),
    drawLog(page));
}

export const logsView = { title: 'Log windows', follows: ['logs', 'cases'], load, draw };
