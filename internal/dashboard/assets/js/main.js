// The page's loop. A view has load, which fetches what it shows, and draw, which describes it.
import { alertsView } from './alerts.js';
import { casesView } from './cases.js';
import { h, patch, visible } from './dom.js';
import { number } from './format.js';
import { onKey } from './keys.js';
import { logsView } from './logs.js';
import { rejectedView } from './rejected.js';
import { here, link } from './route.js';
import { listen } from './server.js';
import { pulse, trouble } from './status.js';

const views = new Map(Object.entries({ cases: casesView, logs: logsView, alerts: alertsView, rejected: rejectedView }));
const element = (id) => document.getElementById(id);
const currentView = () => views.get(here().view) ?? casesView;

// page is what views know of the loop. visit rises when the reader comes to another view.
const page = { status: null, lost: false, visit: 0, draw, reload };

let loaded, loading, stale;

// reload has one round of requests under way at most, so a slow link only skips steps.
async function reload() {
  stale = true;
  if (loading || !page.status) return;
  loading = true;
  while (stale) {
    stale = false;
    const view = currentView();
    if (view !== loaded) page.visit++;
    try {
      await view.load(page);
      loaded = view;
      draw();
    } catch (error) {
      console.warn(error);
      page.lost = true; // the next status tries again
      drawStatus();
    }
  }
  loading = false;
}

function draw() {
  drawStatus();
  if (loaded !== currentView()) return;
  patch(element('view'), h('div', { key: loaded.title }, loaded.draw(page)));
  document.title = `${visible(here().case ?? loaded.title)} · toptrace`;
}

function drawStatus() {
  patch(element('pulse'), pulse(page));
  patch(element('trouble'), trouble(page));
  patch(element('tabs'), [...views].map(([name, view]) =>
    h('a', { href: link({ view: name }), 'aria-current': view === currentView() && 'page' },
      view.title, h('span.tally', number(page.status?.[name].held ?? 0)))));
}

const versions = (status) => status && [status.kafka.state, ...currentView().follows.map((name) => status[name].version)].join();

listen(
  (status) => {
    const changed = page.lost || versions(status) !== versions(page.status);
    Object.assign(page, { status, lost: false });
    if (changed) reload();
    else if (loading) drawStatus();
    else draw();
  },
  () => {
    page.lost = true;
    drawStatus();
  },
);

addEventListener('hashchange', () => {
  scrollTo(0, 0);
  reload();
});
addEventListener('keydown', onKey);
drawStatus();
