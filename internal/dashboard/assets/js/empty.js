// What the page says when it has nothing to show.
import { h } from './dom.js';

export const empty = (title, ...paragraphs) => h('section.empty', { key: 'empty' }, h('h1', title), paragraphs.map((p) => h('p', p)));

const quoted = (word) => (/^[\w.:,-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

const command = (text) => h('pre.command', { tabindex: 0, onfocus: (event) => getSelection().selectAllChildren(event.target) }, text);

export function welcome({ brokers, input_topic: topic, kafka }) {
  if (kafka.state === 'starting') return empty('Reading recent results…');
  const flags = `--brokers ${quoted(brokers.join(','))}${topic === 'uncertain-events' ? '' : ` --input-topic ${quoted(topic)}`}`;
  const event = '{"case":"hello","timestamp":"2024-05-01T09:00:00Z","activities":{"approve":0.7,"reject":0.3}}';
  return h('section.empty', { key: 'welcome' },
    h('h1', 'No cases yet'),
    h('p', 'An event says which activity probably happened. toptrace ranks the ways that a case’s events could fit together, and shows them here as they arrive.'),
    h('h2', 'Send an event'),
    command(`echo '${event}' | processor publish - --live ${flags}`),
    h('p', 'Any Kafka client will do: write such JSON to ', h('code', topic), ', with the case as its key. Without a timestamp, the record’s own time counts.'),
    h('h2', 'Nothing appears?'),
    h('p', kafka.missing_topics.length > 0 && ['Kafka has no topic ', h('code', kafka.missing_topics.join(', ')), ' yet. '],
      'Check that a processor is running, and look under ', h('a', { href: '#view=rejected' }, 'Rejected'), '.'),
    command(`processor run ${flags}`));
}
