// The count of the selection, what the selection is, what it leaves out, and its command.

import { button, byId, counted, element, grouped, percent, showProblem, span } from "./dom.js";
import { askInTurn, follow } from "./schedule.js";
import { command } from "./state.js";

export class Summary {
  constructor({ schema, state, axes }) {
    Object.assign(this, { schema, state, axes });
    byId("what").textContent = `distinct ${schema.color.name}`;
    byId("also").onclick = () => state.pin("also");
    byId("never").onclick = () => state.pin("never");
    byId("clear").onclick = () => state.clear();
    byId("copy").onclick = () => {
      getSelection().selectAllChildren(byId("command"));
      navigator.clipboard?.writeText(byId("command").textContent).catch(showProblem);
    };
    const count = async (flags, signal) => {
      this.#showCount(flags, await askInTurn("distinct", flags, { kind: "count", signal }));
    };
    const onError = (error) => this.#showCount(state.flags(), { error });
    this.followCount = follow(byId("count"), count, onError);
    const check = (question, signal) => this.#checkMissing(question, signal);
    this.followMissing = follow(byId("left-out"), check, () => byId("left-out").replaceChildren());
  }

  update() {
    const { state } = this;
    this.followCount(state.flags());
    const isBounded = ({ name }, at) =>
      state.get(`where ${name}`).length > 0 || (at < 2 && state.get("polygon").length > 0);
    const lacking = this.axes.filter((axis, at) => axis.missing > 0 && isBounded(axis, at));
    const names = lacking.map((it) => it.name).filter((it) => !state.get(`missing ${it}`).length);
    this.followMissing({ names, flags: names.length ? state.flags() : [] });
    this.#showChips();
  }

  /** A count always appears together with its own command. */
  #showCount(flags, { distinct, ms, notes = [], error }) {
    const { colors, index } = this.schema;
    const time = `${ms < 0.1 ? "under 0.1" : ms?.toFixed(ms < 10 ? 1 : 0)} ms`;
    byId("count").value = error ? "–" : grouped(distinct);
    byId("share").textContent =
      distinct < colors ? `${percent(distinct, colors)} of ${grouped(colors)}` : "";
    byId("time").textContent = ms >= 0 ? time : "";
    byId("command").textContent = command(index, flags);
    byId("remarks").replaceChildren(...notes.map((note) => element("p", {}, note)));
    showProblem(error);
  }

  /** A range leaves out the points that lack a value, which is easy to miss in a picture. */
  async #checkMissing({ names, flags }, signal) {
    const { state, schema } = this;
    const remark = async (name) => {
      const isOwn = (flag) => state.entry(flag)[0] === `where ${name}`;
      const isInPolygon =
        flags.some(([flag]) => flag === "polygon") &&
        this.axes.slice(0, 2).some((it) => it.name === name);
      const others = flags.filter(
        (flag) => !isOwn(flag) && !(isInPolygon && flag[0] === "polygon"),
      );
      const ask = (route, own) =>
        askInTurn(route, [["missing", name], ...own], { kind: `missing ${route}`, signal });
      const { count } = await ask("count", others);
      if (count === 0) return [];
      const what = counted(count, schema.text ? "byte" : "point");
      const line = element("p", {}, `The selection leaves out ${what} with no ${name}. `);
      if (isInPolygon) return [line];
      const { distinct } = await ask("distinct", flags);
      const link = (text, changes) => button(text, () => state.set(changes), { className: "link" });
      line.append(
        `With them the count is ${grouped(distinct)}. `,
        link("Include them", { [`missing ${name}`]: [name] }),
        link(`Drop the range of ${name}`, { [`where ${name}`]: [] }),
      );
      return [line];
    };
    byId("left-out").replaceChildren(...(await Promise.all(names.map(remark))).flat());
  }

  /** The keys of some flags, each with its name and its values in words. */
  #describe(flags) {
    const conditions = new Map();
    for (const flag of flags) {
      const [key, value] = this.state.entry(flag);
      const [kind, column] = key.split(/ (.*)/s);
      const name = column ?? { color: this.schema.color.name }[kind] ?? kind;
      const isRange = kind === "where" && this.axes.some((it) => it.name === column);
      const range = isRange && value.replace("..", " to ");
      const words = { polygon: "drawn", missing: "no value" }[kind] ?? (range || value);
      if (!conditions.has(key)) conditions.set(key, { key, name, values: [] });
      conditions.get(key).values.push(words);
    }
    return [...conditions.values()].map((it) => ({ ...it, text: it.values.join(", ") }));
  }

  #showChips() {
    const { state } = this;
    const chip = (kind, name, text, changes) => {
      const remover = button("×", () => state.set(changes), {
        ariaLabel: `Remove ${name} ${text}`,
      });
      const about = { className: `chip ${kind}`, title: `${name} ${text}` };
      return element("li", about, element("b", {}, name), span("", text), remover);
    };
    const selection = this.#describe(state.selection());
    const chips = selection.map(({ key, name, text }) => chip("", name, text, { [key]: [] }));
    for (const [group, flags] of state.groups()) {
      const text = this.#describe(flags)
        .map((it) => `${it.name} ${it.text}`)
        .join("; ");
      chips.push(
        chip(group, group, text, { [group]: state.get(group).filter((it) => it !== flags) }),
      );
    }
    byId("chips").replaceChildren(...chips);
    byId("also").disabled = selection.length === 0;
    byId("never").disabled = selection.length === 0;
    byId("clear").disabled = chips.length === 0;
  }
}
