// The connection, the event rate and the freshness.
import { h } from './dom.js';
import { duration, moment, number } from './format.js';

function connection({ status, lost }) {
  if (lost) return ['bad', 'Reconnecting'];
  if (!status) return ['wait', 'Connecting'];
  const { state, lag } = status.kafka;
  if (state === 'disconnected') return ['bad', 'No Kafka'];
  if (state === 'starting') return ['wait', 'Catching up'];
  // A busy topic is always a little ahead, and then its newest result is still recent.
  return lag > 0 && age(status) > 5000 ? ['wait', `${number(lag)} behind`] : ['good', 'Live'];
}

const age = (status) => Date.parse(status.now) - Date.parse(status.last_written_at);

function sparkline(values) {
  const most = Math.max(1, ...values);
  const bars = values.map((value, i) => `M${i * 1.5 + 0.5} 22v${(-1 - (20 * value) / most).toFixed(1)}`);
  return h('svg.sparkline', { viewBox: '0 0 90 22', 'aria-hidden': 'true' }, h('path', { d: bars.join('') }));
}

export function pulse(page) {
  const [tone, word] = connection(page);
  const { status } = page;
  const known = status && !page.lost;
  return [
    known && h('span.rate', { title: 'How fast published trace rankings grow, over the last 10 s. Rejected events are not counted.' },
      sparkline(status.events_by_second), h('b', number(status.events_per_second)), ' events/s'),
    known && status.last_written_at && h('span.freshness', { title: `The newest record read was written at ${moment(status.last_written_at)}.` },
      'last result ', h('b', duration(age(status))), ' ago'),
    h('span.connection', { key: 'connection', class: tone }, word),
  ];
}

export function trouble({ status, lost }) {
  if (lost) return h('p.trouble', 'The dashboard’s server does not answer, so this page may be out of date. It keeps trying.');
  return status?.kafka.error && h('p.trouble', `The dashboard cannot reach Kafka, and keeps trying: ${status.kafka.error}`);
}
