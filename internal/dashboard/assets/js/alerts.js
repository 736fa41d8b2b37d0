// Alerts, with a card for each window of a case.
import { groupBy, h } from './dom.js';
import { empty } from './empty.js';
import { moment } from './format.js';
import { linkToTrace } from './route.js';
import { get } from './server.js';
import { inUse, SteadyList } from './steady.js';
import { choices, name, search, tally } from './widgets.js';
import { alertLine, witness } from './witness.js';

const filters = {
  all: ['All', {}],
  hidden: ['Hidden', { hidden: true }],
  raised: ['Raised', { state: 'raised' }],
  confirmed: ['Confirmed', { state: 'confirmed' }],
  cleared: ['Cleared', { state: 'cleared' }],
};

const windowOf = ({ alert }) => `${alert.window_start} ${alert.case}`;
const list = new SteadyList((items) => windowOf(items[0]));
let [text, filter, matched] = ['', 'all', 0];

async function load(page) {
  const question = { q: text.trim() || null, ...filters[filter][1] };
  const answer = await get('alerts', question);
  matched = answer.matched;
  // Cards take a while to read, so a screenful stays put until the reader asks for more.
  const held = inUse() || list.items.length >= 4;
  list.update(page, JSON.stringify(question), [...groupBy(answer.items, windowOf).values()], { held, complete: matched === answer.items.length });
}

function card(items) {
  const { alert } = items[0];
  const named = items.some((item) => item.alert.rule !== 'any');
  return h('article.panel.card', { key: windowOf(items[0]), class: items.some((item) => item.hidden) && 'hidden' },
    h('header', h('a', { 'data-row': '', href: linkToTrace(alert.case, alert.window_start, alert.event_id) }, name(alert.case)), h('span.muted', moment(alert.window_start))),
    h('div', items.toSorted((a, b) => b.alert.probability - a.alert.probability).map((item) =>
      h('div.alert', { key: item.alert.rule }, alertLine(item), (item.alert.rule !== 'any' || !named) && witness(item)))));
}

function draw(page) {
  if (page.status.alerts.held === 0) {
    return empty('No alerts', ['Give the processor Declare rules with ', h('code', '--rules FILE'), '. It raises an alert when a case’s probability of breaking one reaches ', h('code', '--alert-threshold'), '.']);
  }
  const change = (apply) => (value) => {
    apply(value);
    page.reload();
  };
  return h('div.single',
    h('p.lead', 'How likely each case is to break a rule, over all its realizations. ', h('span.badge.hidden', 'hidden'),
      ' means that rank 1, the best guess, keeps the rule. The witness is the likeliest way to break it.'),
    h('div.tools',
      search(text, change((value) => (text = value))),
      choices('Show', Object.entries(filters).map(([key, [label]]) => [key, label]), filter, change((value) => (filter = value)))),
    h('div.list-head', tally(list.items.flat().length, matched, 'alert'), list.button(page)),
    h('div.cards', { 'data-list': '' }, list.items.map(card), list.items.length === 0 && h('p.nothing', 'No recent alert matches.')));
}

export const alertsView = { title: 'Alerts', follows: ['alerts', 'cases'], load, draw };
