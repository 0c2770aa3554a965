// Asks the server. A flag is a pair of a name and a value, and a group's value is its own flags.

import { element } from "./dom.js";

const token = new URLSearchParams(location.search).get("token");

/** An integer that a double cannot hold stays text. */
const keepDigits = (_, value, context) =>
  Number.isInteger(value) && !Number.isSafeInteger(value) ? (context?.source ?? value) : value;

export const isGroup = ([, value]) => Array.isArray(value);

function asObject(flags) {
  const object = {};
  for (const flag of flags)
    (object[flag[0]] ??= []).push(isGroup(flag) ? asObject(flag[1]) : flag[1]);
  return object;
}

async function send(route, flags) {
  const headers = token ? { authorization: `Bearer ${token}` } : {};
  const request = flags.length ? { method: "POST", body: JSON.stringify(asObject(flags)) } : {};
  const response = await fetch(route, { ...request, headers }).catch(() => {
    throw new Error("The server does not answer. Is it still running?");
  });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({ error: response.statusText }));
  throw Object.assign(new Error(error), { status: response.status });
}

/** The answer of a route, with the milliseconds that the server worked on it as `ms`. */
export async function ask(route, flags = []) {
  const response = await send(route, flags);
  const text = await response.text();
  const ms = Number(response.headers.get("server-timing")?.match(/dur=([\d.]+)/)?.[1]);
  return { ...JSON.parse(text, /[:,]-?\d{16}/.test(text) ? keepDigits : undefined), ms };
}

/** Saves an answer as CSV, in the form in which a spreadsheet takes no text for a formula. */
export async function download(route, flags, name) {
  const response = await send(`${route}.excel`, flags);
  const href = URL.createObjectURL(await response.blob());
  element("a", { href, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60e3);
}

/** The keys of a row with these columns. A name that is taken gets an underscore. */
export function rowKeys(names) {
  const keys = [];
  for (let name of names) {
    while (keys.includes(name)) name += "_";
    keys.push(name);
  }
  return keys;
}
