// Lays the page out for the index's columns, and keeps each view in step with the state.

import { Actives } from "./actives.js";
import { ask } from "./api.js";
import { CategoryBars, TopColors } from "./bars.js";
import { setZone } from "./calendar.js";
import { byId, counted, hideTip, percent, showProblem } from "./dom.js";
import { measureAxis } from "./extent.js";
import { menu, switcher } from "./fields.js";
import { FunnelBars } from "./funnel.js";
import { Histogram } from "./histogram.js";
import { PlaneMap } from "./map.js";
import { planeAxes } from "./plane.js";
import { RetentionTable } from "./retention.js";
import { noteChange } from "./schedule.js";
import { Search } from "./search.js";
import { State } from "./state.js";
import { Summary } from "./summary.js";
import { offerThemes } from "./theme.js";

/** For each tab, the views in its `wide` and its `side` column. The first tab opens. */
function tabsOf(page) {
  const { schema, axes } = page;
  const time = axes.find(Actives.suits);
  const plane = planeAxes(axes);
  const charts = new Map(axes.map((it) => [it, new (it === time ? Actives : Histogram)(it, page)]));
  const chartsBut = (...shown) =>
    axes.filter((it) => !shown.includes(it)).map((it) => charts.get(it));
  const search = schema.text ? [new Search(page)] : [];
  const lists = [...schema.categories.map((it) => new CategoryBars(it, page)), new TopColors(page)];

  const first = time ?? axes[0];
  const cohorts = time && !schema.text ? [new RetentionTable(time, page)] : [];
  if (cohorts.length && FunnelBars.categories(schema).length)
    cohorts.push(new FunnelBars(time, page));
  const dashboard = {
    wide: [...search, ...(first ? [charts.get(first)] : []), ...cohorts],
    side: [...chartsBut(first), ...lists],
  };
  if (!plane) return { dashboard };
  const below = time && !plane.includes(time) ? [charts.get(time)] : [];
  const map = {
    wide: [new PlaneMap(plane, page), ...below],
    side: [...search, ...chartsBut(...plane, time), ...lists],
  };
  return plane.includes(time) ? { dashboard, map } : { map, dashboard };
}

function describeIndex({ index, points, color, text }) {
  document.title = index.split(/[\\/]/).findLast(Boolean);
  byId("title").textContent = document.title;
  const size = text ? `${counted(points, "byte")} of text` : counted(points, "point");
  const lacking =
    color.missing > 0 ? `, ${percent(color.missing, points)} with no ${color.name}` : "";
  byId("size").textContent = size + lacking;
}

async function start() {
  offerThemes();
  const schema = await ask("schema");
  describeIndex(schema);
  let update = () => {};
  const state = new State(schema, () => update());
  setZone(state.zone);
  const axes = await Promise.all(
    schema.axes.map((it) => measureAxis(it, schema.points, state.zone)),
  );
  const page = { schema, state, axes };
  const summary = new Summary(page);
  const tabs = tabsOf(page);
  const names = Object.keys(tabs);

  const titles = { map: "Map", dashboard: "Dashboard" };
  const titled = Object.fromEntries(names.map((name) => [name, titles[name]]));
  const tabButtons = switcher("View", titled, (name) => state.set({ tab: [name] }));
  if (names.length > 1) byId("size").after(tabButtons.node);
  const zoneNames = [...new Set(["UTC", schema.zone, ...Intl.supportedValuesOf("timeZone")])];
  const zones = menu("Time zone", (name) => state.set({ zone: [name] }));
  if (axes.some((it) => it.type === "timestamp")) byId("theme").before(zones.node);

  let zone;
  update = () => {
    noteChange();
    if (zone !== state.zone) {
      zone = state.zone;
      setZone(zone);
      zones.update(zoneNames, zone);
    }
    const name = state.get("tab").find((it) => names.includes(it)) ?? names[0];
    const { wide, side } = tabs[name];
    if (document.body.dataset.tab !== name) {
      document.body.dataset.tab = name;
      tabButtons.update(name);
      byId("wide").replaceChildren(...wide.map((it) => it.node));
      byId("wide").classList.toggle(
        "cohorts",
        wide.some((it) => it instanceof RetentionTable),
      );
      byId("side").replaceChildren(...side.map((it) => it.node));
    }
    for (const view of [summary, ...wide, ...side]) view.update();
  };
  addEventListener("pointerdown", hideTip);
  addEventListener("scroll", () => document.querySelector(":focus-visible") || hideTip(), true);
  update();
}

start().catch(showProblem);
