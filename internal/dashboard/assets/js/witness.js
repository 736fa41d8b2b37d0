// One alert, and the realization that shows it.
import { h, visible } from './dom.js';
import { fold, single } from './fold.js';
import { chance, count, fromLog } from './format.js';
import { name } from './widgets.js';

const shortWitness = 8;
const mostSteps = 24;

export function alertLine({ alert, hidden }) {
  const tone = alert.state === 'cleared' ? 'cleared' : hidden ? 'hidden' : 'overt';
  const exactness = alert.upper > alert.probability ? 'The probability lies between these bounds' : 'The probability, over all realizations';
  return h('div.alert-line', { class: tone },
    h('b', { title: exactness }, chance(alert)),
    alert.rule === 'any' ? h('span', 'At least one rule') : h('code', alert.rule),
    h('span.badges',
      tone !== 'cleared' && h('span.badge', { class: tone, title: hidden ? 'Rank 1 keeps the rule' : 'Rank 1 breaks the rule too' }, hidden ? 'hidden' : 'in rank 1'),
      h('span.state', { class: alert.state === 'raised' && 'open', title: `Tipped by event ${visible(alert.event_id)}` }, alert.state)));
}

export function witness({ alert, best }) {
  if (!alert.witness) return null;
  const { activities, log_probability: log } = alert.witness;
  const differs = (i) => best != null && best[i] !== activities[i];
  const changed = [...activities.keys()].filter(differs);
  const marked = activities.length > shortWitness && changed.length > 0 ? changed : activities.keys();
  const step = (column) => {
    if (!single(column)) return h('span.muted', `(${count(column.to - column.from, 'event')})`);
    const i = column.from;
    return differs(i) ? h('mark', { title: `Event ${i + 1}; rank 1 has ${visible(best[i])}` }, name(activities[i])) : name(activities[i]);
  };
  return h('p.witness',
    h('span.muted', { title: 'The likeliest realization that breaks the rule' }, `Witness, ${fromLog(log)}: `),
    fold(activities.length, marked, mostSteps).map((column, i) => [i > 0 && h('span.muted', ' › '), step(column)]));
}
