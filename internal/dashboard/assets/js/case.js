// One case: what its ranking means, the ranking, and its alerts.
import { curve } from './curve.js';
import { h } from './dom.js';
import { empty } from './empty.js';
import { chance, count, fromLog, moment, number, span } from './format.js';
import { grid } from './grid.js';
import { firstRanks, moreRanks, rankingFacts, rankingNotes } from './ranking.js';
import { here, linkToTrace, settle } from './route.js';
import { get } from './server.js';
import { alertLine, witness } from './witness.js';
import { name, state } from './widgets.js';

const closedBy = {
  last: 'closed by its last event',
  gap: 'closed by a pause in its events',
  time: 'closed at the end of its window',
  limit: 'closed early by a size limit',
  end: 'closed at the end of the input',
};

// shown is the open case, and how the reader has set it.
let shown = {};

export const openCase = () => shown.id;

export async function loadCase(page) {
  const [hash, place] = [location.hash, here()];
  let next = shown;
  if (place.case === undefined && shown.detail) {
    // Coming back from another view.
    history.replaceState(null, '', shown.hash);
  } else if (hash !== shown.hash) {
    next = { hash, id: place.case, start: place.window, event: place.event, ranks: firstRanks, unfolded: false };
  }
  const { cases, alerts, kafka } = page.status;
  if (cases.held + (next.id === undefined ? 0 : alerts.held) === 0 || (next.id === undefined && kafka.state === 'starting')) {
    shown = Object.assign(next, { gone: true });
    return;
  }
  const detail = await get('case', { case: next.id, window_start: next.start, event_id: next.event, ranks: next.ranks });
  next.gone = !detail;
  if (detail) {
    next.detail = detail;
    // Stay with this window, also when the case begins a later one.
    if (detail.ranking) Object.assign(next, { start: detail.ranking.window_start, event: detail.ranking.event_ids[0] });
    if (next.id === undefined && location.hash === hash) {
      settle({ case: detail.case });
      Object.assign(next, { id: detail.case, hash: location.hash });
    }
  }
  shown = next;
}

function verdict({ ranking, ranks, alerts }) {
  const leading = alerts.find(({ alert }) => alert.state !== 'cleared');
  if (!leading) {
    const likeliest = ranking?.realizations[0];
    if (!likeliest) return h('div.verdict', h('p', h('strong', 'No alert stands for this case.')));
    return h('div.verdict', h('b', fromLog(likeliest.log_probability)),
      h('p', h('strong', 'The probability that rank 1 is what really happened.'),
        ranks > 1 && `The truth is among the top ${number(ranks)} with probability ${fromLog(ranking.log_coverage)}.`));
  }
  const { alert, hidden } = leading;
  const rule = alert.rule === 'any' ? 'at least one rule' : h('code', alert.rule);
  const when = alert.state === 'raised' && ' It is still open: the figure is from when the alert was raised.';
  return h('div.verdict', { class: hidden ? 'hidden' : 'overt' }, h('b', chance(alert)),
    h('p', h('strong', 'The probability that this case breaks ', rule, '.'),
      hidden ? ['Rank 1 looks compliant', alert.rule !== 'any' && ' with it', ', so going by the best guess alone would miss this.'] : 'Even rank 1, the best guess, is a violation.', when));
}

function windowPicker({ case: id, windows, ranking }) {
  const places = windows.map((w) => linkToTrace(id, w.window_start, w.first_event_id));
  const current = ranking && linkToTrace(id, ranking.window_start, ranking.event_ids[0]);
  return h('select', { 'aria-label': 'Window', value: current, onchange: (event) => (location.hash = event.target.value) },
    windows.map((w, i) => h('option', { key: places[i], value: places[i] }, `${span(w)}, ${count(w.events, 'event')}${w.final ? '' : ', open'}`)));
}

function heading(detail) {
  const { ranking, windows } = detail;
  return h('header.heading',
    h('h1', name(detail.case)),
    state(Boolean(ranking?.final)),
    ranking && h('span.muted', count(ranking.best.length, 'event'), windows.length === 1 && ` · ${span(ranking)}`,
      ranking.final && ` · ${closedBy[ranking.closed_by] ?? `closed by ${ranking.closed_by}`}`),
    windows.length > 1 && windowPicker(detail));
}

function alertsPanel({ alerts }) {
  const named = alerts.some(({ alert }) => alert.rule !== 'any');
  return h('section.panel', { key: 'alerts' }, h('h2', 'Alerts'),
    alerts.length === 0 && h('p.muted', 'None. An alert is raised when the probability of breaking a rule reaches the threshold.'),
    alerts.map((item) => h('div.alert', { key: item.alert.rule }, alertLine(item), (item.alert.rule !== 'any' || !named) && witness(item))));
}

const whyOpen = (ranking) =>
  h('p.note', `This window closes when its partition’s watermark passes ${moment(ranking.window_end)}; with session windows, more events can move that time. `,
    'If it stays open, compare the processor’s ', h('code', 'toptrace_watermark_timestamp_seconds'), ' and ', h('code', 'toptrace_lag_offsets'), '.');

export function drawCase(page) {
  const { id, detail, gone } = shown;
  if (id === undefined) return empty('Reading recent results…');
  if (!detail) {
    return empty(['No recent results for ', name(id)], 'The dashboard holds only recent results, and will show this case if a new one comes.',
      [h('code', 'processor tail traces'), ' reads the whole topic.']);
  }
  const { ranking } = detail;
  return h('article.detail', { key: id },
    heading(detail),
    verdict(detail),
    ranking ? h('section.panel', { key: 'ranks' }, grid(detail, shown, page), moreRanks(detail, shown, page), rankingNotes(ranking))
      : h('p.note', 'No ranking of this window is held. With ', h('code', '--emit final'), ' it comes when the window closes.'),
    h('div.pair', alertsPanel(detail), ranking && h('section.panel', { key: 'curve' }, curve(detail), rankingFacts(detail))),
    ranking && !ranking.final && whyOpen(ranking),
    gone && h('p.note', 'The dashboard no longer holds this window. This is how it last stood.'));
}
