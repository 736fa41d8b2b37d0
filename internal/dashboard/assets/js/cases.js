// The list of cases, beside the open one.
import { drawCase, loadCase, openCase } from './case.js';
import { h } from './dom.js';
import { welcome } from './empty.js';
import { chance, fromLog } from './format.js';
import { link } from './route.js';
import { get } from './server.js';
import { inUse, SteadyList } from './steady.js';
import { choices, name, rowAttributes, search, state, tally } from './widgets.js';

const filters = {
  all: ['All', {}],
  open: ['Open', { final: false }],
  alerted: ['Alerts', { alerted: true }],
  hidden: ['Hidden', { hidden: true }],
};

const list = new SteadyList((summary) => summary.case);
let [text, filter, matched] = ['', 'all', 0];

async function load(page) {
  const question = { q: text.trim() || null, ...filters[filter][1] };
  const [answer] = await Promise.all([get('cases', question), loadCase(page)]);
  matched = answer.matched;
  list.update(page, JSON.stringify(question), answer.items, { held: inUse(), complete: matched === answer.items.length });
}

function row(summary, attributes) {
  const { alert, best_preview: best } = summary;
  return h('a.row', { key: summary.case, href: link({ case: summary.case }), ...attributes },
    h('span.row-title', name(summary.case)),
    h('span.badges',
      alert && h('span.badge', { class: alert.hidden ? 'hidden' : 'overt', title: alert.rule }, `${alert.hidden ? 'hidden' : 'violation'} ${chance(alert)}`),
      state(summary.final)),
    h('span.row-text', best.map((activity, i) => [i > 0 && ' › ', name(activity)]), summary.events > best.length && ' › …'),
    h('span.row-figure', { title: 'Coverage: the probability that the truth is among the ranks' }, `covers ${fromLog(summary.log_coverage)}`));
}

function draw(page) {
  if (page.status.cases.held === 0 && openCase() === undefined) return welcome(page.status);
  const attributes = rowAttributes(list.items, (summary) => summary.case === openCase());
  const change = (apply) => (value) => {
    apply(value);
    page.reload();
  };
  return h('div.split',
    h('aside', { 'aria-label': 'Cases' },
      h('div.tools',
        search(text, change((value) => (text = value))),
        choices('Show', Object.entries(filters).map(([key, [label]]) => [key, label]), filter, change((value) => (filter = value)))),
      h('div.list-head', tally(list.items.length, matched, 'case'), list.button(page)),
      h('div.rows', { 'data-list': '' },
        list.items.map((summary) => row(summary, attributes(summary))),
        list.items.length === 0 && h('p.nothing', 'No recent case matches.'))),
    drawCase(page));
}

export const casesView = { title: 'Cases', follows: ['cases', 'alerts'], load, draw };
