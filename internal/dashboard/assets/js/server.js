// The connection to the dashboard's JSON routes.
import { encode } from './route.js';

const silence = 6000;
const retryPause = 1000;

// Built on the origin, because fetch refuses a URL that holds a user's password.
const url = (route) => new URL(`api/v1/${route}`, location.origin + location.pathname);

// get returns null for what the server does not hold, or cannot hold since the URL was mistyped.
export async function get(route, parameters) {
  const response = await fetch(`${url(route)}?${encode(parameters)}`, { signal: AbortSignal.timeout(20000) });
  if (response.status === 404 || response.status === 400) return null;
  if (!response.ok) throw new Error(`${route}: ${response.status} ${response.statusText}`);
  return response.json();
}

// listen reports each pushed status, and the loss of the stream. EventSource gives up after
// an error page and never notices a dead link, so the reconnecting is done here.
export function listen(onStatus, onLost) {
  let stream, timer;
  const after = (delay, action) => {
    clearTimeout(timer);
    timer = setTimeout(action, delay);
  };
  const lose = () => {
    stream.close();
    onLost();
    after(retryPause, connect);
  };
  function connect() {
    stream?.close();
    clearTimeout(timer);
    // A browser allows a server six connections, which tabs in the background would use up.
    if (document.hidden) return;
    stream = new EventSource(url('changes'));
    stream.onerror = lose;
    stream.addEventListener('status', (message) => {
      after(silence, lose);
      onStatus(JSON.parse(message.data));
    });
    after(silence, lose);
  }
  document.addEventListener('visibilitychange', connect);
  connect();
}
