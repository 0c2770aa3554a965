// Orders the requests, so that no slow view holds up a quick one.
//
// The server cannot interrupt a count, so a request that has gone out takes its cores to the end.
// Each kind of request is put into a lane by what it took the last time:
//
//   quick    goes out at once
//   medium   one at a time, the cheapest first
//   slow     likewise, once the other lanes are empty and the selection has come to rest

import { ask } from "./api.js";

const QUICK_MS = 15;
const SLOW_MS = 100;
const REST_MS = 150;
/** A view that is behind for so long is dimmed. */
const LATE_MS = 400;
const [QUICK, MEDIUM, SLOW] = [0, 1, 2];
/** A browser opens six connections to a server, and each lane must find one. */
const AT_ONCE = [4, 1, 1];

const costs = new Map();
const running = [0, 0, 0];
let waiting = [];
let restsAt = 0;
let restTimer;

/** Tells the slow lane that the selection or the view has changed. */
export function noteChange() {
  restsAt = performance.now() + REST_MS;
}

/**
 * Asks when its turn has come. `kind` names the requests that cost about the same, and `guess` is
 * their milliseconds until one has been timed. `signal` drops a request that waits, and stops
 * waiting for a slow one. Any other still gives its answer, which keeps a view up with the pointer.
 */
export function askInTurn(route, flags, { kind, guess = 0, signal }) {
  const cost = costs.get(kind) ?? guess;
  const lane = cost < QUICK_MS ? QUICK : cost < SLOW_MS ? MEDIUM : SLOW;
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const job = { route, flags, kind, cost, lane, resolve, reject };
    signal.addEventListener("abort", () => {
      if (lane === SLOW || waiting.includes(job)) reject(signal.reason);
      waiting = waiting.filter((it) => it !== job);
    });
    waiting.push(job);
    // The other views get to queue theirs first.
    queueMicrotask(startJobs);
  });
}

function startJobs() {
  for (const job of waiting.toSorted((one, other) => one.cost - other.cost)) {
    const isClear = job.lane !== SLOW || running[QUICK] + running[MEDIUM] === 0;
    if (!isClear || running[job.lane] >= AT_ONCE[job.lane]) continue;
    if (job.lane === SLOW && performance.now() < restsAt) {
      clearTimeout(restTimer);
      restTimer = setTimeout(startJobs, restsAt - performance.now());
      return;
    }
    waiting = waiting.filter((it) => it !== job);
    runJob(job);
  }
}

async function runJob({ route, flags, kind, lane, resolve, reject }) {
  running[lane] += 1;
  try {
    const answer = await ask(route, flags);
    costs.set(kind, answer.ms || 0);
    resolve(answer);
  } catch (error) {
    reject(error);
  }
  running[lane] -= 1;
  // The server works on the next while the browser draws this answer.
  startJobs();
}

/**
 * A function that takes the latest question of a view. It runs `load` for one question at a time,
 * and skips those that were overtaken. `node` is busy until it shows the latest.
 */
export function follow(node, load, onError) {
  let wanted;
  let controller = null;
  const catchUp = async () => {
    // A transition with a delay would have the browser paint the view anew for every question.
    let timer;
    const startTimer = () => {
      timer = setTimeout(() => node.classList.add("late"), LATE_MS);
    };
    const onAnswer = () => {
      clearTimeout(timer);
      node.classList.remove("late");
      startTimer();
    };
    startTimer();
    for (let due; due !== wanted;) {
      due = wanted;
      controller = new AbortController();
      const { signal } = controller;
      const onFailure = (error) => signal.aborted || onError(error);
      await load(JSON.parse(due), signal).then(onAnswer, onFailure);
      if (signal.aborted) due = undefined;
    }
    controller = null;
    clearTimeout(timer);
    node.classList.remove("late");
    node.ariaBusy = false;
  };
  return (question) => {
    if (JSON.stringify(question) === wanted) return;
    wanted = JSON.stringify(question);
    node.ariaBusy = true;
    if (controller) controller.abort();
    else catchUp();
  };
}

/** The first picture should take the server less than this. */
const FIRST_MS = 35;
/** A picture that took longer is followed by no finer one. */
const LAST_MS = 1500;
/** An index of so many points starts with its finest picture. */
const FEW_POINTS = 5e6;

/**
 * Pictures in several levels of detail. The first is as fine as the server can give while a brush
 * moves, which is learned from the last time. Finer ones follow.
 */
export class Detail {
  constructor(kind, levels, points) {
    Object.assign(this, { kind, finest: levels - 1, first: points > FEW_POINTS ? 0 : levels - 1 });
  }

  /** `flagsOf` gives the flags of `/bins` for a level, and `show` takes each answer. */
  async load(flagsOf, signal, show) {
    let level = this.first;
    let guess = 0;
    while (true) {
      const kind = `${this.kind} ${level}`;
      const answer = await askInTurn("bins", flagsOf(level), { kind, guess, signal });
      show(answer, level);
      if (answer.ms < FIRST_MS / 3) this.first = Math.min(level + 1, this.finest);
      else if (answer.ms < FIRST_MS) this.first = level;
      else if (level === this.first) this.first = Math.max(0, level - 1);
      if (level === this.finest || answer.ms > LAST_MS) return;
      level = Math.min(this.finest, level + (answer.ms < 100 ? 2 : 1));
      guess = 4 * answer.ms;
    }
  }
}
