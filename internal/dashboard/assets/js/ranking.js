// What trace and log rankings have in common.
import { h } from './dom.js';
import { fromLog, magnitude, number } from './format.js';
import { bar, facts } from './widgets.js';

export const firstRanks = 50;

export const rankHeads = () => [h('th.rank', { scope: 'col' }, 'Rank'), h('th.likelihood', { scope: 'col' }, 'Probability')];

// Bars are relative to rank 1, through logarithms, so they also work where probabilities underflow.
export const rankCells = (rank, first) => [
  h('th.rank', { scope: 'row' }, rank.rank),
  h('td.likelihood', h('div', h('span', fromLog(rank.log_probability)), bar(Math.exp(rank.log_probability - first.log_probability)))),
];

export function moreRanks({ ranking, ranks, ranks_held: held }, shown, page) {
  const listed = ranking.realizations.length;
  const more = () => {
    shown.ranks = Math.min(held, shown.ranks * 5);
    page.reload();
  };
  return listed < ranks && h('p.more', `${number(listed)} of ${number(ranks)} ranks. `,
    listed < held ? h('button', { onclick: more }, 'Show more') : ['The rest are on the topic: see ', h('code', 'processor tail'), '.']);
}

export const rankingFacts = ({ ranking, ranks }) =>
  facts([
    ['Coverage', fromLog(ranking.log_coverage), 'The probability that the truth is among the ranks'],
    ['Ranked', `${number(ranks)} of ${magnitude(ranking.log10_realizations)}`, 'Ranks, and all possible realizations'],
    ['Mean distance', ranking.mean_distance.toFixed(2), 'In how many events a rank differs from rank 1, on average'],
  ]);

export const rankingNotes = (ranking) =>
  [
    ranking.model && ranking.model !== 'independent' && ['Ranked under the model ', h('code', ranking.model), '.'],
    ranking.fallback && 'The model gave this trace no weight, so its events were ranked as independent.',
    ranking.min_distance > 1 && `Any two ranks differ in at least ${ranking.min_distance} events.`,
    ranking.cut_short && 'The search was cut short, so more ranks may exist.',
    ranking.exact_ranks < ranking.realizations.length && `Only the first ${number(ranking.exact_ranks)} ranks are proven exact. A --k of at least --log-k proves all.`,
  ].filter(Boolean).map((note) => h('p.more', note));
