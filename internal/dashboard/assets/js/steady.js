// A live list that keeps still for its reader.
import { h } from './dom.js';

export class SteadyList {
  #shown = [];
  #fresh = [];
  #question;
  #visit;

  constructor(keyOf) {
    this.keyOf = keyOf;
  }

  get items() {
    return this.#shown;
  }

  // While held, rows change in place and new ones wait. Another question or visit starts afresh.
  // complete says that fresh lacks nothing to a limit.
  update(page, question, fresh, { held, complete }) {
    this.#fresh = fresh;
    if (!held || question !== this.#question || page.visit !== this.#visit) {
      this.#question = question;
      this.#visit = page.visit;
      this.#shown = fresh;
      return;
    }
    const byKey = new Map(fresh.map((item) => [this.keyOf(item), item]));
    const lastKnown = this.#shown.findLastIndex((item) => byKey.has(this.keyOf(item)));
    // Rows that newer ones pushed past the limit stay as they were; other missing rows are gone.
    this.#shown = this.#shown.map((item, i) => byKey.get(this.keyOf(item)) ?? (!complete && i > lastKnown && item)).filter(Boolean);
    if (this.#shown.length === 0) this.#shown = fresh;
  }

  // button offers the rows that wait.
  button(page) {
    const shown = new Set(this.#shown.map(this.keyOf));
    const waiting = this.#fresh.filter((item) => !shown.has(this.keyOf(item))).length;
    const show = () => {
      this.#shown = this.#fresh;
      page.draw();
      document.querySelector('[data-list]').scrollTo(0, 0);
      document.querySelector('[data-row]')?.focus({ preventScroll: true });
    };
    return waiting > 0 && h('button.waiting', { key: 'waiting', onclick: show }, `Show ${waiting}${waiting === this.#fresh.length ? '+' : ''} new`);
  }
}

// inUse reports whether the reader points at the list, has scrolled it, or is in it by keyboard.
export function inUse() {
  const list = document.querySelector('[data-list]');
  return Boolean(list && (list.matches(':hover') || list.scrollTop > 0 || list.querySelector(':focus-visible')));
}
