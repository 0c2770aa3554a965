// The selection and the view. They live in the address, after the #, as the flags of a query.

const quoted = (word) =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

export class State {
  #parameters;
  #timer;

  constructor(schema, onChange) {
    // A name may have a = in it. As on the command line, the shortest that fits is meant.
    this.names = [...schema.axes, ...schema.categories]
      .map((it) => it.name)
      .sort((a, b) => a.length - b.length);
    this.onChange = onChange;
    const read = () => (this.#parameters = [...new URLSearchParams(location.hash.slice(1))]);
    read();
    addEventListener("hashchange", () => {
      read();
      onChange();
    });
  }

  /** A key is a flag, `view`, or `where NAME` for the conditions on one column. */
  #key([flag, value]) {
    return flag === "where"
      ? `where ${this.names.find((name) => value.startsWith(`${name}=`))}`
      : flag;
  }

  get(key) {
    const skipped = key.startsWith("where ") ? key.length - "where ".length + 1 : 0;
    return this.#parameters
      .filter((it) => this.#key(it) === key)
      .map(([, value]) => value.slice(skipped));
  }

  /** `changes` has the new values of some keys. */
  set(changes) {
    this.#parameters = this.#parameters.filter((it) => !Object.hasOwn(changes, this.#key(it)));
    for (const [key, values] of Object.entries(changes)) {
      const [flag, start] = key.startsWith("where ")
        ? ["where", `${key.slice("where ".length)}=`]
        : [key, ""];
      this.#parameters.push(...values.map((value) => [flag, start + value]));
    }
    // Browsers limit how often the address may change.
    clearTimeout(this.#timer);
    this.#timer = setTimeout(
      () => history.replaceState(null, "", `#${new URLSearchParams(this.#parameters)}`),
      100,
    );
    this.onChange();
  }

  clear() {
    this.set(Object.fromEntries(this.flags().map((it) => [this.#key(it), []])));
  }

  /** The flags of the selection, but for those of some keys. */
  flags(...without) {
    const isCondition = ([flag]) => ["x", "y", "polygon", "where", "contains"].includes(flag);
    return this.#parameters.filter((it) => isCondition(it) && !without.includes(this.#key(it)));
  }
}

/** What a POSIX shell takes for the same count. */
export function command(index, flags) {
  const words = flags.flatMap(([flag, value]) =>
    flag === "where" && value.startsWith("-") ? [`--where=${value}`] : [`--${flag}`, value],
  );
  return ["idxtool", "distinct", index.replace(/^-/, "./-"), ...words].map(quoted).join(" ");
}
