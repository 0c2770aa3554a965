// Elements and canvases. Text from the index only ever becomes a text node.

export const INK = "#1d2433";
export const QUIET = "#5b6577";
export const SELECTED = "#d9480f";

export const byId = (id) => document.getElementById(id);

export const grouped = (number) => number.toLocaleString("en");

export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** A cleared context that draws in the canvas's CSS pixels. */
export function pen(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  [canvas.width, canvas.height] = [width, height].map((it) => Math.round(it * devicePixelRatio));
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return Object.assign(context, { font: "11px system-ui, sans-serif", textBaseline: "middle" });
}

export function label(context, text, x, y, textAlign, fillStyle = QUIET) {
  Object.assign(context, { textAlign, fillStyle }).fillText(text, x, y);
}

/** A function that has `draw` called once before the next frame. */
export function onceAFrame(draw) {
  let frame;
  return () => {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(draw);
  };
}

export function showProblem(error) {
  byId("problem").textContent = error?.message ?? "";
}
