// The search in an index of text, and some of its matches in their context.

import { rowKeys } from "./api.js";
import { Card } from "./card.js";
import { counted, element, grouped, span } from "./dom.js";

const SNIPPETS = 20;
const CONTEXT_BYTES = 60;

export class Search extends Card {
  list = element("ol", { className: "snippets" });

  constructor(page) {
    const { name } = page.schema.text;
    super("matches", `Search ${name}`, page);
    const about = {
      type: "search",
      placeholder: "A string to look for",
      ariaLabel: `Search ${name}`,
    };
    this.field = element("input", { ...about, className: "search" });
    this.field.oninput = () => this.state.set({ contains: [this.field.value].filter(Boolean) });
    this.body.append(this.field, this.list);
  }

  update() {
    super.update();
    const [pattern = ""] = this.state.get("contains");
    if (this.field.value !== pattern) this.field.value = pattern;
  }

  question() {
    const patterns = this.state.get("contains");
    if (patterns.length === 0) return {};
    const conditions = this.state.flags();
    const options = [
      ["context", CONTEXT_BYTES],
      ["limit", SNIPPETS],
    ];
    return {
      route: "points",
      flags: [...options, ...this.state.listingFlags()],
      conditions,
      patterns,
    };
  }

  /** All the matches, and not only those that are shown. */
  table() {
    const { route, flags } = this.question();
    return { route, flags: flags.filter(([flag]) => flag !== "limit") };
  }

  async load(question, signal) {
    const count = question.route && this.ask("count", question.conditions, signal);
    const [, all] = await Promise.all([super.load(question, signal), count]);
    const some = all?.count > SNIPPETS ? `${SNIPPETS} of ` : "";
    if (all) this.caption.textContent = `${some}${counted(all.count, "occurrence")}`;
  }

  show(rows, { patterns = [] }) {
    const { color_parts: parts, axes, categories, text } = this.schema;
    const columns = [...parts, ...[...axes, ...categories].map((it) => it.name)];
    const keys = rowKeys([...columns, "row", "offset", "context"]);
    const escaped = patterns.map((it) => it.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&"));
    const matches = new RegExp(`(${escaped.join("|")})`, text.fold_case ? "iu" : "u");
    const snippet = (row) => {
      const cells = keys.map((key) => row[key]);
      const [number, , context] = cells.slice(-3);
      const color = element("bdi", {}, cells.slice(0, parts.length).join(", "));
      const others = cells.slice(parts.length, -3).filter((it) => it !== null);
      const place = span("aside", [...others, `row ${grouped(number)}`].join(" · "));
      const pieces = context
        .split(matches)
        .map((it, at) => (at % 2 ? element("mark", {}, it) : it));
      return element("li", {}, element("div", {}, color, place), element("p", {}, ...pieces));
    };
    this.list.replaceChildren(...rows.map(snippet));
    if (rows.length === 0) this.caption.textContent = "";
  }
}
