// Small parts that several views share.
import { h } from './dom.js';
import { number } from './format.js';

// name sets a user's text apart, so that right-to-left text cannot reorder its neighbours.
export const name = (text) => h('bdi', text);

export const state = (final) => (final ? h('span.state', 'final') : h('span.state.open', 'open'));

export const bar = (share) =>
  h('svg.bar', { 'aria-hidden': 'true' },
    h('rect.track', { width: '100%', height: '100%' }),
    h('rect', { width: `${(100 * Math.min(1, share)).toFixed(1)}%`, height: '100%' }));

export const facts = (pairs) =>
  h('dl.facts', pairs.filter(Boolean).map(([term, value, hint]) => h('div', { title: hint }, h('dt', term), h('dd', value))));

export const search = (value, change) =>
  h('input', { type: 'search', placeholder: 'Search cases', 'aria-label': 'Search cases', autocomplete: 'off', spellcheck: 'false', value, oninput: (event) => change(event.target.value) });

// choices takes [value, label] pairs.
export const choices = (label, options, chosen, choose) =>
  h('div.choices', { role: 'group', 'aria-label': label },
    options.map(([value, text]) => h('button', { key: value, 'aria-pressed': String(value === chosen), onclick: () => choose(value) }, text)));

export const tally = (shown, matched, noun) =>
  h('span.muted', matched > shown ? `${number(shown)} of ${number(matched)} ${noun}s` : `${number(shown)} ${noun}${shown === 1 ? '' : 's'}`);

// Only one row of a list is a tab stop; the arrow keys reach the others.
export function rowAttributes(rows, isCurrent) {
  const stop = rows.find(isCurrent) ?? rows[0];
  return (row) => ({ 'data-row': '', 'aria-current': isCurrent(row) && 'true', tabindex: row === stop ? 0 : -1 });
}
