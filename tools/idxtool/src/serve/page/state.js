// The selection and the settings. They live in the address, after the #, as the flags of a query.

import { isGroup } from "./api.js";

const CONDITIONS = ["x", "y", "polygon", "where", "missing", "contains", "color"];
const GROUPS = ["also", "never"];

const quoted = (word) =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

const readFlags = (text) =>
  [...new URLSearchParams(text)].map(([name, value]) => [
    name,
    GROUPS.includes(name) ? readFlags(value) : value,
  ]);

const writeFlags = (flags) =>
  String(new URLSearchParams(flags.map((it) => (isGroup(it) ? [it[0], writeFlags(it[1])] : it))));

/** The keys of all conditions on a column. */
export const keysOf = (name) => [`where ${name}`, `missing ${name}`];

/** A key is `where NAME` or `missing NAME` for the conditions on a column, or else a flag. */
export class State {
  #flags;
  #timer;

  constructor(schema, onChange) {
    this.schema = schema;
    this.onChange = onChange;
    // A name may have a = in it. As on the command line, the shortest that fits is meant.
    const columns = [...schema.axes, ...schema.categories];
    this.names = columns.map((it) => it.name).sort((a, b) => a.length - b.length);
    this.#flags = readFlags(location.hash.slice(1));
    addEventListener("hashchange", () => {
      this.#flags = readFlags(location.hash.slice(1));
      onChange();
    });
  }

  /** The key of a flag, and its value under that key. */
  entry([flag, value]) {
    if (flag === "missing") return [`missing ${value}`, value];
    const axis = this.schema.axes[["x", "y"].indexOf(flag)];
    if (axis) return [`where ${axis.name}`, value];
    const name = flag === "where" && this.names.find((it) => value.startsWith(`${it}=`));
    return name ? [`where ${name}`, value.slice(name.length + 1)] : [flag, value];
  }

  get(key) {
    const entries = this.#flags.map((it) => this.entry(it));
    return entries.filter((it) => it[0] === key).map((it) => it[1]);
  }

  /** `changes` has the new values of some keys. */
  set(changes) {
    this.#flags = this.#flags.filter((it) => !Object.hasOwn(changes, this.entry(it)[0]));
    for (const [key, values] of Object.entries(changes)) {
      this.#flags.push(...values.map((value) => this.#flag(key, value, values.length === 1)));
    }
    // A change of the address is slow, and browsers limit how often it may happen.
    clearTimeout(this.#timer);
    const write = () => history.replaceState(null, "", `#${writeFlags(this.#flags)}`);
    this.#timer = setTimeout(write, 400);
    this.onChange();
  }

  #flag(key, value, isAlone) {
    if (key.startsWith("missing ")) return ["missing", value];
    if (!key.startsWith("where ")) return [key, value];
    const name = key.slice("where ".length);
    const letter = ["x", "y"][this.schema.axes.findIndex((it) => it.name === name)];
    return letter && isAlone ? [letter, value] : ["where", `${name}=${value}`];
  }

  /** Adds the value to those of the key, or takes it away. */
  toggle(key, value) {
    const values = this.get(key);
    const others = values.filter((it) => it !== value);
    this.set({ [key]: others.length < values.length ? others : [...values, value] });
  }

  /** The zone of the build, unless another is chosen. */
  get zone() {
    return this.get("zone")[0] ?? this.schema.zone;
  }

  /** The conditions that are not pinned, but for those of some keys. */
  selection(...without) {
    const isWanted = (it) => CONDITIONS.includes(it[0]) && !without.includes(this.entry(it)[0]);
    return this.#flags.filter(isWanted);
  }

  groups() {
    return this.#flags.filter(isGroup);
  }

  /** The same with the zone and the groups: all that a query needs. */
  flags(...without) {
    const zone = this.zone === "UTC" && this.schema.zone === "UTC" ? [] : [["zone", this.zone]];
    return [...this.selection(...without), ...zone, ...this.groups()];
  }

  /** The same for a query that lists times, which it then spells in the zone. */
  listingFlags(...without) {
    return [...(this.zone === "UTC" ? [] : [["local-times", true]]), ...this.flags(...without)];
  }

  /** Makes the selection a group of `also` or `never`, and starts a new selection. */
  pin(group) {
    this.set({ ...this.#nothingSelected(), [group]: [...this.get(group), this.selection()] });
  }

  clear() {
    this.set({ ...this.#nothingSelected(), also: [], never: [] });
  }

  #nothingSelected() {
    return Object.fromEntries(this.selection().map((it) => [this.entry(it)[0], []]));
  }
}

/** What a POSIX shell takes for the same count. The groups must be the last of the flags. */
export function command(index, flags) {
  const words = (it) => {
    const [flag, value] = it;
    if (isGroup(it)) return [`--${flag}`, ...value.flatMap(words)];
    const looksLikeFlag = value.startsWith("-") && !["x", "y", "contains"].includes(flag);
    return looksLikeFlag ? [`--${flag}=${value}`] : [`--${flag}`, value];
  };
  const all = ["idxtool", "distinct", index.replace(/^-/, "./-"), ...flags.flatMap(words)];
  return all.map(quoted).join(" ");
}
