// Lays the page out for the index's columns, and keeps each part in step with the state.

import { ask, queueOfOne } from "./api.js";
import { Axis } from "./axis.js";
import { picker, rangeFields, searchField, topColors } from "./controls.js";
import { byId, element, grouped, showProblem } from "./dom.js";
import { Histogram } from "./histogram.js";
import { PlaneMap } from "./map.js";
import { State, command } from "./state.js";

/** All but the count wait so long for the selection to come to rest. */
const REST_MS = 150;

/** An infinite end of the data gives way to the nearest edge of a bucket. */
async function finiteAxis(column) {
  const axis = new Axis(column);
  if (!axis.extent.every(Number.isFinite)) {
    const { rows } = await ask("bins", [["by", `${column.name}=200`]]);
    axis.setExtent(rows[0][`${column.name}_max`], rows.at(-1)[`${column.name}_min`]);
  }
  if (!(Number.isFinite(axis.extent[1] - axis.extent[0]) && axis.extent[0] < axis.extent[1]))
    axis.setExtent(null);
  return axis;
}

/** A function that shows the count of the selection, always together with its own command. */
function counter(schema, state) {
  const [queue, output] = [queueOfOne(), byId("count")];
  let asked;
  return () => {
    const flags = state.flags();
    if (JSON.stringify(flags) === asked) return;
    asked = JSON.stringify(flags);
    output.ariaBusy = true;
    queue(async (isLast) => {
      const answer = await ask("distinct", flags).catch((error) => ({ error }));
      output.value = answer.error ? "–" : grouped(answer.distinct);
      output.ariaBusy = !isLast();
      byId("time").textContent = answer.error
        ? ""
        : `in ${answer.ms.toFixed(answer.ms < 10 ? 1 : 0)} ms`;
      byId("command").textContent = command(schema.index, flags);
      showProblem(answer.error);
    });
  };
}

async function start() {
  const schema = await ask("schema");
  const axes = await Promise.all(schema.axes.map(finiteAxis));
  document.title = schema.index.split(/[\\/]/).findLast(Boolean);
  byId("title").textContent =
    `${document.title} · ${grouped(schema.points)} ${schema.text ? "bytes of text" : "points"}`;
  byId("what").textContent = `distinct ${schema.color.name}`;

  // The first picture has the server to itself, but for the count.
  let isReady = axes.length < 2;
  const [fields, pictures] = [[], []];
  const update = (delay = REST_MS) => {
    map?.update();
    count();
    fields.forEach((it) => it.update());
    if (isReady) pictures.forEach((it) => it.update(delay));
  };
  const state = new State(schema, update);
  const count = counter(schema, state);
  const onPicture = () => {
    if (isReady) return;
    isReady = true;
    performance.mark("first picture");
    update(0);
  };
  const map =
    axes.length < 2 ? null : new PlaneMap(axes.slice(0, 2), schema.color.name, state, onPicture);

  const section = (name, field, ...above) => {
    byId("conditions").append(
      element("section", {}, element("h2", {}, name), ...above, field.node),
    );
    fields.push(field);
  };
  if (schema.text) section(schema.text.name, searchField(schema.text, state));
  axes.forEach((axis, at) => {
    const key = ["x", "y"][at] ?? `where ${axis.name}`;
    const own = map && at < 2 ? [] : [new Histogram(axis, key, state)];
    pictures.push(...own);
    section(axis.name, rangeFields(axis.name, key, state), ...own.map((it) => it.canvas));
  });
  schema.categories.forEach((category) => section(category.name, picker(category, state)));
  pictures.push(topColors(schema, state));

  byId("clear").onclick = () => {
    if (map) map.corners = [];
    state.clear();
  };
  byId("copy").onclick = () => {
    getSelection().selectAllChildren(byId("command"));
    navigator.clipboard?.writeText(byId("command").textContent).catch(showProblem);
  };
  update(0);
}

start().catch(showProblem);
