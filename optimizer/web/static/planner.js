// The page of one study. The server holds the scenario, and this shows it.

import { deviceMark, forbiddenMark, requiredMark, tieMark } from "../marks.js";
import { drawChart } from "./chart.js";
import { NetworkMap } from "./map.js";
import { Refusal, ask, attempt, byId, call, headers, sendForms, showProblems } from "./requests.js";
import { picture } from "./symbols.js";

const POLL_MS = 300;
const NUMBER_AFTER_MS = 900; // of quiet, since numbering an edited plan takes the server a moment
const [card, slider] = [byId("card"), byId("budget-slider")];
const state = { view: { version: -1, panels: {} }, picked: null, isPolling: false, isWatching: false, curve: null, wantedPoint: null, year: "" };
let network, map;

const element = (tag, properties, ...children) => {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
};

// A keyboard user keeps their place, and an open list stays open.
function fill(panel, html) {
  const focused = panel.contains(document.activeElement) && document.activeElement;
  const opened = [...panel.querySelectorAll("details[open][id]")].map((details) => details.id);
  panel.innerHTML = html;
  for (const id of opened) byId(id)?.setAttribute("open", "");
  const sameEnd = focused && panel.querySelector(`[data-end="${focused.closest("form")?.dataset.end}"] select`);
  if (focused) (byId(focused.id) ?? sameEnd ?? panel.querySelector("button:not(.close)") ?? byId("solve")).focus();
}

async function show(view, isTyping = false) {
  if (!view.panels || view.version < state.view.version) return;
  const before = state.view;
  state.view = view;
  headers["X-Version"] = view.version;
  for (const [id, html] of Object.entries(view.panels)) {
    if (html !== before.panels[id] && !(isTyping && id === "question")) fill(byId(id), html);
  }
  if (view.up_to !== before.up_to && !isTyping) byId("up-to").value = view.up_to;
  showRunning(view.is_solving);
  if (!view.is_solving) showCurve(view.curve);
  if (view.is_solving && !state.isPolling) attempt(poll);
  if (view.is_in_the_background && !state.isWatching) watch();
  if (byId("scenarios").open) await showScenarios();
  if (view.version === before.version) return;
  state.year = "";
  clearTimeout(state.numbering);
  if (view.layout.lacks_numbers) state.numbering = setTimeout(showNumbers, NUMBER_AFTER_MS);
  await showLayout(view.layout);
}

async function showLayout(layout) {
  map.show(layout);
  showSymbols(layout);
  showCases();
  await Promise.all([state.picked === null || pick(state.picked), showColours(state.view.version)]);
}

async function showNumbers() {
  const view = await ask("numbers").catch(() => null); // the next thing that is pressed says what is wrong
  if (view?.version !== state.view.version) return;
  await show(view, true);
  if (state.year === "") map.show(view.layout);
  const isInUse = card.contains(document.activeElement) && document.activeElement !== card;
  if (state.picked !== null && !isInUse) await pick(state.picked);
}

// Today, each year of a programme but the last, and the plan.
function showCases() {
  const [group, { has_a_plan, years }] = [byId("cases-shown"), state.view];
  const cases = has_a_plan ? [["0", group.dataset.today], ...years.map((text, n) => [`${n + 1}`, text]), ["", group.dataset.plan]] : [];
  const hadFocus = group.contains(document.activeElement);
  group.replaceChildren(...cases.map(([value, text]) => element("button", { value, id: `year-${value || "all"}`, ariaPressed: String(value === state.year) }, text)));
  if (hadFocus) group.querySelector("[aria-pressed=true]")?.focus();
}

function showRunning(isSolving) {
  const hadFocus = document.activeElement;
  byId("running").hidden = !isSolving;
  if (!isSolving) showStopping(false);
  byId("question").inert = byId("up-to").disabled = isSolving;
  byId("solve").hidden = byId("solve-frontier").disabled = isSolving;
  byId("undo").disabled = isSolving || !state.view.can_undo;
  if (isSolving && hadFocus.form === byId("ask")) byId("stop").focus();
  if (!isSolving && hadFocus.id === "stop") byId("solve").focus();
}

function showStopping(isStopping) {
  const stop = byId("stop");
  [stop.textContent, stop.ariaDisabled] = [isStopping ? stop.dataset.heard : stop.dataset.idle, String(isStopping)];
}

async function poll() {
  state.isPolling = true;
  try {
    for (let now = { is_solving: true }; now.is_solving; ) {
      await new Promise((done) => setTimeout(done, POLL_MS));
      now = await ask("progress");
      byId("progress").textContent = now.is_solving ? now.text : "";
      if (now.is_stopping && now.is_solving) showStopping(true);
      if (now.curve && now.is_solving) showCurve({ ...now.curve, is_growing: true });
      if (now.version !== state.view.version || !now.is_solving) await show(await ask("view"));
      if (!now.is_solving) showProblems(now.problems);
      if (!now.is_solving) byId("remarks").scrollIntoView({ block: "nearest" });
    }
  } finally {
    state.isPolling = false;
  }
}

// Work that nobody waits for: the page stays free, and shows the result when it comes.
async function watch() {
  state.isWatching = true;
  try {
    let now;
    while ((now = await ask("background")).state === "working") {
      [byId("background").hidden, byId("background-text").textContent] = [false, `${now.task}: ${now.text}`];
      if (now.curve && !state.view.curve) showCurve({ ...now.curve, is_growing: true });
    }
    [state.isWatching, byId("background").hidden] = [false, true];
    if (now.state === "dropped") return; // for a new solve, or because the app has stopped
    if (now.problems.length) showProblems(now.problems);
    await show(await ask("view"), true);
  } catch (error) {
    [state.isWatching, byId("background").hidden] = [false, true];
    if (!(error instanceof Refusal)) throw error; // the next thing that is pressed says what is wrong
  }
}

async function showColours(version) {
  const { year } = state;
  const { of_section, steps, title } = await ask(`colours?year=${year}&by=${byId("colouring").value}`);
  if (version !== state.view.version || year !== state.year) return;
  map.colour(of_section);
  const swatches = steps.map(([text, step]) => {
    const swatch = element("i", {}, text);
    swatch.style.borderColor = network.look.ramp[step];
    return swatch;
  });
  byId("ramp").replaceChildren(element("span", {}, title), ...swatches);
}

function showSymbols({ devices, ties, barred_sites, barred_sections }) {
  const { required, forbidden } = byId("symbols").dataset;
  const [symbols, { look }] = [new Map(), network];
  for (const device of devices) {
    if (!symbols.has(device.label)) symbols.set(device.label, picture(device.status, deviceMark(look, { ...device, is_required: false }, 5)));
  }
  for (const tie of ties) if (!symbols.has(tie.label)) symbols.set(tie.label, picture("tie", tieMark(look, { status: tie.status })));
  if (devices.some((device) => device.is_required)) symbols.set(required, picture("required", requiredMark(look)));
  if (barred_sites.length || barred_sections.length) symbols.set(forbidden, picture("forbidden", forbiddenMark(look)));
  byId("symbols").replaceChildren(...[...symbols].map(([label, symbol]) => element("span", {}, symbol, label)));
}

function showCurve(curve) {
  state.curve = curve;
  [byId("curve").hidden, byId("no-curve").hidden] = [!curve, Boolean(curve)];
  if (!curve) return;
  byId("stale").hidden = !curve.is_stale;
  slider.disabled = Boolean(curve.is_stale || curve.is_growing);
  slider.max = curve.points.length - 1;
  if (curve.chosen !== null && state.wantedPoint === null) slider.value = curve.chosen;
  slider.ariaValueText = curve.points[slider.value].text;
  slider.classList.toggle("elsewhere", curve.chosen === null);
  const isLog = drawChart(byId("chart"), curve, moveTo);
  byId("curve-label").textContent = curve.label + (isLog ? `, ${byId("curve-label").dataset.log}` : "");
}

// One request at a time: while it runs, only the last place that the slider reaches is kept.
function moveTo(point) {
  if (slider.disabled) return;
  const isMoving = state.wantedPoint !== null;
  slider.value = state.wantedPoint = point;
  if (isMoving) return;
  attempt(async () => {
    try {
      for (let number; number !== state.wantedPoint; ) {
        await show(await ask("point", new URLSearchParams({ number: (number = state.wantedPoint) })));
      }
    } finally {
      state.wantedPoint = null;
    }
  });
}

async function pick(number, takesFocus = false) {
  state.picked = number;
  const { html, out } = number === null ? { html: "" } : await ask(`sections/${number}?year=${state.year}`);
  if (number !== state.picked) return;
  map.pick(number, out);
  showCard(html, takesFocus);
}

function deselectCard() {
  if (card.contains(document.activeElement)) byId("map").focus();
  pick(null);
}

function showCard(html, takesFocus) {
  fill(card, html);
  card.hidden = !html;
  if (!takesFocus) return;
  card.focus({ preventScroll: true });
  card.scrollIntoView({ block: "nearest" });
}

function onMapPick(number, isShifted) {
  if (isShifted && number !== null && byId("through")) {
    byId("through").value = network.ids[number];
    byId("forbid-stretch").focus();
  } else attempt(() => pick(number, number !== null));
}

function goTo(number) {
  map.goTo(number);
  return pick(number, true);
}

async function showScenarios(pair = {}) {
  fill(byId("comparison"), (await ask(`scenarios?${new URLSearchParams(pair)}`)).html);
}

async function openDialog(id) {
  byId(id).showModal();
  showProblems([]);
  if (id === "scenarios") await showScenarios();
  if (id === "assumptions") fill(byId("assumption-fields"), (await ask("assumptions")).html);
  if (id === "work-list") {
    byId("work").replaceChildren(element("progress", {}));
    fill(byId("work"), (await ask("work-list")).html);
    await showNumbers();
  }
  if (id === "what-if") fill(byId("cases"), (await ask("what-if")).html);
  if (id === "downloads") [byId("copied").textContent, byId("command").value] = ["", (await ask("command")).command];
}

async function download(button) {
  button.disabled = true;
  try {
    const href = URL.createObjectURL(await (await call(`files/${button.dataset.file}`)).blob());
    element("a", { href, download: button.dataset.file }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  } finally {
    button.disabled = false;
    button.focus();
  }
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (!button) return;
  const { section, dialog, file, deselect, close } = button.dataset;
  if (section) attempt(() => goTo(Number(section)));
  if (button.id === "stop") showStopping(true);
  if (button.parentElement === byId("cases-shown")) attempt(async () => showLayout(await ask(`layout?year=${(state.year = button.value)}`)));
  if (dialog) attempt(() => openDialog(dialog));
  if (file) attempt(() => download(button));
  if (deselect !== undefined) deselectCard();
  if (close !== undefined) button.closest("dialog").close();
});

document.addEventListener("keydown", (event) => {
  if (document.querySelector("dialog[open]")) return;
  if (event.key === "Escape") deselectCard();
  if (event.target.matches("input:not([type=range], [type=checkbox]), textarea")) return;
  if (event.key === "z" && (event.ctrlKey || event.metaKey)) byId("undo").click();
  else if (event.key === "/") byId("find").text.select();
  else return;
  event.preventDefault();
});

byId("find").addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(async () => {
    const { numbers, html } = await ask(`find?${new URLSearchParams(new FormData(event.target))}`);
    if (numbers.length === 1) return goTo(numbers[0]);
    await pick(null);
    showCard(html, true);
  });
});
byId("feeders").addEventListener("change", ({ target }) => {
  const { first, last } = network.feeders[target.value] ?? { first: 0, last: network.ids.length - 1 };
  map.fit(first, last);
});
byId("colouring").addEventListener("change", () => attempt(() => showColours(state.view.version)));
byId("comparison").addEventListener("change", () => {
  attempt(() => showScenarios({ first: byId("first-scenario").value, second: byId("second-scenario").value }));
});
byId("copy").addEventListener("click", async ({ target }) => {
  byId("command").select();
  await navigator.clipboard.writeText(byId("command").value);
  byId("copied").textContent = target.dataset.done;
});
slider.addEventListener("input", () => moveTo(Number(slider.value)));
new ResizeObserver(() => showCurve(state.curve)).observe(byId("frontier"));
// The question is kept as it is typed, and whatever is pressed next waits for that.
let typed = Promise.resolve();
document.addEventListener("change", ({ target }) => {
  if (target.form !== byId("ask")) return;
  const earlier = typed;
  typed = attempt(async () => {
    await earlier;
    showProblems([]);
    await show(await ask("ask", new FormData(target.form)), true);
  });
});
const refresh = () => map && attempt(async () => show(await ask("view")));
document.addEventListener("outofdate", refresh);
document.addEventListener("visibilitychange", () => document.hidden || refresh());
sendForms(
  (view) => {
    byId("assumptions").close();
    return show(view);
  },
  () => typed,
);

attempt(async () => {
  const answers = await Promise.all([ask("network"), ask("view")]);
  network = answers[0];
  byId("feeders").append(...network.feeders.map((feeder, number) => new Option(feeder.name, number)));
  byId("open-streets").hidden = !network.world;
  map = new NetworkMap(byId("map"), network, onMapPick);
  if (location.hash === "#about") byId("about").showModal();
  history.replaceState(null, "", location.pathname);
  await show(answers[1]);
  if (answers[1].opens_on_the_frontier) await show(await ask("begin", new FormData()), true);
});
