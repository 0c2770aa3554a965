// The frame of a view: its title, its tools, its notes, and its table as CSV.

import { download } from "./api.js";
import { button, element, hideTip, showProblem } from "./dom.js";
import { askInTurn, follow } from "./schedule.js";

/**
 * A view extends this. Its `question` gives the `route` and the `flags` for the present state, with
 * anything else that `show` needs to draw the rows. Without a route, it has no rows.
 */
export class Card {
  heading = element("h2", {});
  tools = element("div", { className: "tools" });
  body = element("div", { className: "body" });
  /** What the view has to say, and what the server has. */
  caption = element("p", { className: "caption" });
  notes = element("p", { className: "notes" });
  /** The milliseconds that its first request is expected to take. */
  guess = 0;

  /** `name` is that of its file of CSV. */
  constructor(name, title, { schema, state }) {
    Object.assign(this, { name, schema, state, colorName: schema.color.name });
    this.heading.textContent = title;
    const save = () => {
      const { route, flags } = this.table();
      download(route, flags, name).catch(showProblem);
    };
    const about = { className: "plain csv", ariaLabel: `${title} as CSV`, title: "Save as CSV" };
    this.saver = button("CSV", save, about);
    const head = element("header", {}, this.heading, this.tools, this.saver);
    const parts = [head, this.body, this.caption, this.notes];
    this.node = element("section", { className: "card", ariaLabel: title }, ...parts);
    this.node.dataset.view = name;
    const onError = (error) => {
      this.show([], this.question());
      this.say([error.message]);
    };
    const load = (question, signal) =>
      this.load(question, signal).finally(() => delete this.node.dataset.coarse);
    this.follow = follow(this.node, load, onError);
  }

  update() {
    const question = this.question();
    this.saver.disabled = !question.route;
    this.follow(question);
  }

  /** The question whose answer is saved as CSV. */
  table() {
    return this.question();
  }

  async load(question, signal) {
    const { route, flags } = question;
    const { rows, notes } = route ? await this.ask(route, flags, signal) : { rows: [] };
    this.show(rows, question);
    this.say(notes);
  }

  ask(route, flags, signal) {
    return askInTurn(route, flags, { kind: `${this.name} ${route}`, guess: this.guess, signal });
  }

  /** Marks the view while it shows a first, coarse answer to its latest question. */
  showing(signal) {
    if (signal.aborted) return;
    this.node.dataset.coarse = "";
    signal.onabort = () => delete this.node.dataset.coarse;
  }

  /** The notes on the selection itself are shown once, beside the count. */
  say(notes = []) {
    const own = notes.filter((note) => !/has no (value|color)|polygon/.test(note));
    this.notes.textContent = own.map((it) => `${it[0].toUpperCase()}${it.slice(1)}.`).join(" ");
  }

  /** Replaces the children of `parent`, and keeps the focus on the one with the same `data-key`. */
  refill(parent, children) {
    const key = parent.contains(document.activeElement) && document.activeElement.dataset.key;
    if (parent.matches(":hover")) hideTip();
    parent.replaceChildren(...children);
    if (key)
      [...parent.querySelectorAll("[data-key]")].find((it) => it.dataset.key === key)?.focus();
  }
}
