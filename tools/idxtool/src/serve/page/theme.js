// Light or dark: as the system has it, until the user chooses. The colors are in the style sheets.

import { byId } from "./dom.js";

const SYSTEM_IS_DARK = matchMedia("(prefers-color-scheme: dark)");

export function isDark() {
  const { theme } = document.documentElement.dataset;
  return theme ? theme === "dark" : SYSTEM_IS_DARK.matches;
}

/** A variable of the style sheet, as a color that a canvas takes. */
export function themeColor(name) {
  const probe = byId("probe");
  probe.style.color = `var(--${name})`;
  return getComputedStyle(probe).color;
}

/** The window gets the event `theme` whenever the colors have changed. */
export function offerThemes() {
  const announce = () => dispatchEvent(new Event("theme"));
  const { dataset } = document.documentElement;
  SYSTEM_IS_DARK.onchange = announce;
  let storage = {};
  try {
    storage = localStorage;
  } catch {
    // The browser keeps nothing for this site, so the choice lasts for this visit.
  }
  if (storage.theme) dataset.theme = storage.theme;
  byId("theme").onclick = () => {
    dataset.theme = isDark() ? "light" : "dark";
    storage.theme = dataset.theme;
    announce();
  };
}
