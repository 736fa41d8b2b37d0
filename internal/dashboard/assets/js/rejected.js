// Input records that joined no trace, and why.
import { h } from './dom.js';
import { empty } from './empty.js';
import { moment, number } from './format.js';
import { get } from './server.js';
import { inUse, SteadyList } from './steady.js';
import { choices, name, tally } from './widgets.js';

const keyOf = (r) => `${r.topic} ${r.partition} ${r.offset} ${r.written_at}`;
const list = new SteadyList(keyOf);
let [reason, matched] = ['', 0];

async function load(page) {
  const answer = await get('rejected', { reason: reason || null });
  matched = answer.matched;
  list.update(page, reason, answer.items, { held: inUse() || list.items.length >= 4, complete: matched === answer.items.length });
}

const card = (r) =>
  h('article.panel.rejection', { key: keyOf(r), 'data-row': '', tabindex: -1 },
    h('p', h('span.badge.overt', r.reason || 'no reason given'), ' ', name(r.detail)),
    h('pre', r.value ?? (r.value_base64 ? `base64: ${r.value_base64}` : '(empty)')),
    h('p.muted',
      r.key ? ['key ', name(r.key)] : r.key_base64 ? `key in base64 ${r.key_base64}` : 'no key',
      ' · ', name(r.topic), `, partition ${r.partition}, offset ${r.offset} · ${moment(r.written_at)}`,
      r.truncated > 0 && ` · the start of ${number(r.truncated)} bytes`));

function draw(page) {
  if (page.status.rejected.held === 0) return empty('Nothing was rejected', 'A record that is malformed, late or in conflict with another would be listed here, with its cause.');
  const seen = Object.entries(page.status.rejected_by_reason).filter(([key, n]) => n > 0 && key !== 'other');
  const choose = (value) => {
    reason = value;
    page.reload();
  };
  return h('div.single',
    h('p.lead', 'Input records that joined no trace. The rejected topic keeps each one’s key and bytes, so that it can be mended and sent again.'),
    h('div.tools', choices('Reason', [['', 'All'], ...seen.map(([key, n]) => [key, `${key} ${number(n)}`])], reason, choose)),
    h('div.list-head', tally(list.items.length, matched, 'recent record'), list.button(page)),
    h('div.cards', { 'data-list': '' }, list.items.map(card), list.items.length === 0 && h('p.nothing', 'None of the recent ones has this reason.')));
}

export const rejectedView = { title: 'Rejected', follows: ['rejected'], load, draw };
