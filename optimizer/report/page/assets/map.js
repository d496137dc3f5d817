
// Names from the study only ever go into textContent.
const { scene, sheets, landmarks, paperPx, currents, words } = JSON.parse(document.getElementById("data").textContent);
const [map, tip, legend] = ["map", "tip", "legend"].map((id) => document.getElementById(id));
// With new indicators, the search zones say more than the protection zones do.
const usualZones = Object.values(scene.cases).at(-1).devices.some(({ kind, status }) => kind === "indicator" && status === "new") ? "search" : "zones";
const zoneColours = (now, colouring) => (colouring === "search" ? now.search : now.zone);
const state = { case: Object.keys(scene.cases).at(-1), colour: usualZones, feeder: scene.together ? null : 0 };
const view = { x: 0, y: 0, scale: 1, fitted: 1, width: 1, height: 1 };
const { sections, look } = scene;
let lines, marks, items, symbols, spreadAt, ruler, shownSections, hourRange, wireRange;

const add = (parent, tag, attributes) => parent.appendChild(svg(tag, attributes));
const scaleBar = (kmAPixel) => scaleAndNorth(look, kmAPixel, scene.north, document.documentElement.lang);
const isShown = (feeder) => state.feeder === null || feeder === state.feeder;
const onScreen = ([x, y]) => [view.x + x * view.scale, view.y - y * view.scale];
const local = (value, options) => value.toLocaleString(document.documentElement.lang, { useGrouping: "always", ...options });
const figure = (value) => local(value, { maximumSignificantDigits: 3 });
const perUnit = (value) => local(value, { minimumFractionDigits: 3, maximumFractionDigits: 3 });
const say = (text, values) => text.replace(/\[(\w+)\]/g, (_, name) => values[name]);

function hourColour(hours) {
  const [low, high] = hourRange;
  return look.ramp[Math.round(((hours - low) / (high - low || 1)) * (look.ramp.length - 1))];
}

// Fault currents span decades, so their scale is logarithmic. The dark end is the one to worry about.
function wireColours() {
  const values = currents[state.colour];
  const shown = shownSections.map((n) => values[n]).filter((value) => value !== null);
  wireRange = [shown.reduce((a, b) => Math.max(a, b), 0), shown.reduce((a, b) => Math.min(a, b), Infinity)];
  const scaled = state.colour === "fault_a" ? Math.log : Number;
  const [high, low] = wireRange.map(scaled);
  const step = (value) => Math.round(((high - scaled(value)) / (high - low || 1)) * (look.ramp.length - 1));
  return (n) => (values[n] === null ? "#b5b5b5" : look.ramp[step(values[n])]);
}

function draw() {
  const now = scene.cases[state.case];
  const byHours = state.colour === "hours";
  const isSmall = shownSections.length <= 120;
  const size = (isSmall ? 6 : 4.2) * (view.width < 600 ? 0.75 : 1);
  map.replaceChildren();
  lines = add(map, "g", { fill: "none", "stroke-linecap": "round" });
  marks = [];
  const line = (d, more) => add(lines, "path", { d, "vector-effect": "non-scaling-stroke", ...more });
  const mark = (element, at, text, rank) => marks.push({ element, at, text, rank });
  const label = (text, at, more) => {
    const element = add(map, "text", more);
    element.textContent = text.length > 14 ? text.slice(0, 13) + "…" : text;
    mark(element, at);
  };

  const byWires = Boolean(currents?.[state.colour]);
  const colourOf = byWires ? wireColours() : (n) => (byHours ? "#b5b5b5" : look.zones[zoneColours(now, state.colour)[n]]);
  const paths = new Map(shownSections.map((n) => [colourOf(n), []]));
  for (const n of shownSections) paths.get(colourOf(n)).push(n);
  for (const [stroke, numbers] of paths) {
    const d = numbers.map((n) => `M${sections.start[n]}L${sections.end[n]}`).join("");
    line(d, { stroke, "stroke-width": (isSmall ? 2.5 : 1.6) * (byWires ? 1.8 : 1) });
  }

  // One scale serves every plan, so that a colour means the same in each.
  const loads = scene.loads.map((load, n) => ({ ...load, n })).filter((load) => isShown(load.feeder));
  const compared = Object.entries(scene.cases).filter(([name]) => name !== "Bare" || name === state.case);
  const hours = compared.flatMap(([, other]) => loads.map((load) => other.hours[load.n]));
  hourRange = [hours.reduce((a, b) => Math.min(a, b), Infinity), hours.reduce((a, b) => Math.max(a, b), 0)];
  const dots = new Map();
  for (const load of loads) {
    const colour = byHours ? hourColour(now.hours[load.n]) : "#333";
    dots.set(colour, `${dots.get(colour) ?? ""}M${load.at}h0`);
    const customers = load.customers === null ? "" : `\n${say(words.customers, { count: local(load.customers) })}`;
    mark(null, load.at, `${say(words.load_tip, { name: load.id })}${customers}\n${say(words.hours, { hours: figure(now.hours[load.n]) })}`, 1);
  }
  for (const [stroke, d] of dots) line(d, { stroke, "stroke-width": (isSmall ? 7 : 2.6) * (byHours ? 2.2 : 1) });

  const ties = now.ties.filter((tie) => tie.feeders.some(isShown)).map((tie) => {
    const ends = tie.ends.filter((_, end) => isShown(tie.feeders[end]));
    const item = { ...tie, at: ends[0], size: 4.5, tag: tie.number, isMinor: !isSmall && !tie.number };
    if (ends.length === 1) return item;
    // A curve keeps the tie off the lines that it would otherwise run along.
    const [[x1, y1], [x2, y2]] = ends;
    const bend = (scene.is_map || Math.abs(x2 - x1) > Math.abs(y2 - y1) / 2 ? 0.06 : 0.25) * (y1 < y2 ? 1 : -1);
    const bent = (by) => [(x1 + x2) / 2 + (y2 - y1) * by, (y1 + y2) / 2 - (x2 - x1) * by];
    line(`M${ends[0]}Q${bent(bend)} ${ends[1]}`, { stroke: look.ties[tie.status], "stroke-dasharray": "5 4" });
    return { ...item, at: bent(bend / 2) };
  });

  if (isSmall && view.width >= 600) {
    for (const load of loads) {
      const fromRight = sections.start[load.section][0] > load.at[0] + 1;
      const place = fromRight ? { x: -9, y: 4, "text-anchor": "end" } : { x: 9, y: load.is_tip ? 4 : 14 };
      label(load.id, load.at, { ...place, "font-weight": "bold" });
    }
    for (const n of shownSections) {
      const [[x1, y1], [x2, y2]] = [sections.start[n], sections.end[n]];
      const isFlat = Math.abs(x2 - x1) > Math.abs(y2 - y1);
      const place = isFlat ? { y: -10, "text-anchor": "middle" } : { x: -9, y: 4, "text-anchor": "end" };
      if (Math.hypot(x2 - x1, y2 - y1) * view.fitted > 14) label(sections.id[n], [(x1 + x2) / 2, (y1 + y2) / 2], place);
    }
  }
  const sources = scene.feeders.filter((_, n) => isShown(n)).map((feeder) => {
    return { kind: "source", at: feeder.at, size: 6, isMinor: true, text: say(words.source_tip, { source: feeder.source, feeder: feeder.id }) };
  });
  const devices = now.devices.filter((device) => isShown(device.feeder)).map((device) => {
    const isMinor = !isSmall && device.status === "present";
    return { ...device, isMinor, tag: device.number, size: size * (isMinor && ["fuse", "switch"].includes(device.kind) ? 0.75 : 1.15) };
  });
  [items, symbols, ruler, spreadAt] = [[...sources, ...ties, ...devices], add(map, "g"), add(map, "g"), null];
  drawKey(legend, devices, ties, true);
  if (currents) listPaths();
  for (const button of document.querySelectorAll("[data-case], [data-colour]")) {
    button.setAttribute("aria-pressed", button.dataset.case === state.case || button.dataset.colour === state.colour);
  }
  place();
}

function drawKey(key, devices, ties, isOfTheMap) {
  key.replaceChildren();
  const entry = (text, width = 24) => {
    const span = key.appendChild(document.createElement("span"));
    const icon = add(span, "svg", { width, height: 24, viewBox: `-12 -12 ${width} 24` });
    span.append(text);
    return icon;
  };
  entry(words.source).append(deviceMark(look, { kind: "source" }, 5));
  if (isOfTheMap) add(entry(words.load), "circle", { r: 3.5, fill: "#333" });
  for (const status of Object.keys(look.fills)) {
    const shown = devices.filter((device) => device.status === status);
    for (const label of [...new Set(shown.map((device) => device.label))].sort()) {
      const alike = shown.filter((device) => device.label === label);
      entry(`${label} (${local(alike.length)})`).append(deviceMark(look, alike[0], 5.5));
    }
    const tie = ties.find((tie) => tie.status === status);
    if (tie) entry(tie.label).append(tieMark(look, tie));
  }
  const colouring = isOfTheMap ? state.colour : usualZones;
  const colours = ["zones", "search"].includes(colouring) ? look.zones : look.ramp;
  const range = { zones: [], search: [], hours: hourRange }[colouring] ?? wireRange;
  const [first, last] = range.map(colouring === "voltage_pu" ? perUnit : figure);
  const text = say(words[`${colouring}_key`], { first, last });
  const icon = entry(text, 60);
  const width = 60 / colours.length;
  colours.forEach((fill, n) => add(icon, "rect", { x: n * width - 12, y: -4, width, height: 8, fill }));
}

function place() {
  lines.setAttribute("transform", `translate(${view.x} ${view.y}) scale(${view.scale} ${-view.scale})`);
  for (const { element, at } of marks) element?.setAttribute("transform", `translate(${onScreen(at)})`);
  if (spreadAt !== view.scale) placeSymbols();
  for (const { point, parts } of symbols.placed) {
    for (const part of parts) part?.setAttribute("transform", `translate(${view.x + point[0]} ${view.y + point[1]})`);
  }
  map.classList.toggle("zoomed", view.scale > view.fitted * 1.01);
}

function placeSymbols() {
  spreadAt = view.scale;
  const isClose = view.scale > 6 * view.fitted;
  const placed = items.map((item) => ({ ...item, isMinor: item.isMinor && !isClose }));
  spread(placed, ([x, y]) => [x * view.scale, -y * view.scale]);
  symbols.replaceChildren();
  for (const item of placed.sort((a, b) => a.size - b.size || Boolean(a.tag) - Boolean(b.tag))) {
    item.parts = placedParts(look, item);
    symbols.append(...item.parts.filter(Boolean));
    if (item.status) item.parts[1].setAttribute("class", `${item.ends ? "tie" : "device"} ${item.status}`);
  }
  symbols.placed = placed;
  ruler.setAttribute("transform", `translate(12 ${view.height - 10})`);
  ruler.replaceChildren(...(scene.km_a_unit ? [scaleBar(scene.km_a_unit / view.scale)] : []));
}

function fit() {
  shownSections = [...sections.id.keys()].filter((n) => isShown(sections.feeder[n]));
  const points = shownSections.flatMap((n) => [sections.start[n], sections.end[n]]);
  const edge = (axis, pick) => points.reduce((best, point) => pick(best, point[axis]), points[0][axis]);
  const [left, right, bottom, top] = [edge(0, Math.min), edge(0, Math.max), edge(1, Math.min), edge(1, Math.max)];
  [view.width, view.height] = [map.clientWidth, map.clientHeight];
  map.setAttribute("viewBox", `0 0 ${view.width} ${view.height}`);
  view.fitted = view.scale = Math.min((view.width * 0.88) / (right - left || 1), (view.height - 36) / (top - bottom || 1));
  view.x = view.width / 2 - ((left + right) / 2) * view.scale;
  view.y = view.height / 2 + ((bottom + top) / 2) * view.scale;
  draw();
}

function zoom(factor, x = view.width / 2, y = view.height / 2) {
  factor = Math.min(Math.max(view.scale * factor, view.fitted / 2), view.fitted * 500) / view.scale;
  Object.assign(view, { scale: view.scale * factor, x: x + (view.x - x) * factor, y: y + (view.y - y) * factor });
  place();
}

function nearestText(x, y) {
  let best = { distance: 14, text: null };
  const offer = (distance, text) => distance < best.distance && (best = { distance, text });
  for (const { at, text, rank } of marks) {
    const [markX, markY] = onScreen(at);
    if (text) offer(Math.hypot(markX - x, markY - y) - 2 * rank, text);
  }
  for (const { point, text } of symbols.placed) offer(Math.hypot(view.x + point[0] - x, view.y + point[1] - y) - 6, text);
  if (best.distance < 6) return best.text;
  const { n, distance } = nearestSection(x, y);
  return distance < best.distance ? sectionText(n) : best.text;
}

function sectionText(n) {
  const lines = [say(words.section_tip, { name: sections.id[n], km: local(sections.km[n]), rate: figure(sections.rate[n]) })];
  if (currents?.fault_a[n]) lines.push(say(words.fault_tip, { least: figure(currents.least_a[n]), most: figure(currents.fault_a[n]) }));
  if (currents?.voltage_pu[n]) lines.push(say(words.voltage_tip, { voltage: perUnit(currents.voltage_pu[n]) }));
  return lines.join("\n");
}

function nearestSection(x, y) {
  let best = { distance: Infinity };
  for (const n of shownSections) {
    const [[x1, y1], [x2, y2]] = [onScreen(sections.start[n]), onScreen(sections.end[n])];
    const part = Math.min(Math.max(((x - x1) * (x2 - x1) + (y - y1) * (y2 - y1)) / ((x2 - x1) ** 2 + (y2 - y1) ** 2 || 1), 0), 1);
    const distance = Math.hypot(x1 + part * (x2 - x1) - x, y1 + part * (y2 - y1) - y);
    if (distance < best.distance) best = { n, distance };
  }
  return best;
}

function pointAt(event) {
  const box = map.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

function showTip(event) {
  const [x, y] = pointAt(event);
  tip.textContent = nearestText(x, y);
  tip.hidden = !tip.textContent;
  tip.style.left = `${Math.max(Math.min(x + 14, view.width - tip.offsetWidth), 0)}px`;
  tip.style.top = `${y + 16}px`;
}

const pointers = new Map();
map.addEventListener("pointerdown", (event) => {
  map.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, pointAt(event));
  showTip(event);
});
map.addEventListener("pointermove", (event) => {
  const last = pointers.get(event.pointerId);
  if (!last) return showTip(event);
  const now = pointAt(event);
  const [other] = [...pointers].filter(([id]) => id !== event.pointerId).map(([, point]) => point);
  pointers.set(event.pointerId, now);
  tip.hidden = true;
  const from = ([x, y]) => Math.hypot(x - other[0], y - other[1]) || 1;
  if (other) return zoom(from(now) / from(last), ...other);
  view.x += now[0] - last[0];
  view.y += now[1] - last[1];
  place();
});
for (const name of ["pointerup", "pointercancel"]) map.addEventListener(name, (event) => pointers.delete(event.pointerId));
map.addEventListener("mouseleave", () => (tip.hidden = true));
map.addEventListener("click", (event) => {
  if (!currents) return;
  const [x, y] = pointAt(event);
  const device = symbols.placed.find(({ point, size }) => Math.hypot(view.x + point[0] - x, view.y + point[1] - y) < 1.5 * size);
  const own = currents.interrupters[state.case].findIndex(({ node }) => node === device?.node);
  const { n, distance } = nearestSection(x, y);
  if (own >= 0 || distance < 14) choosePath(own >= 0 ? own : currents.protectors[state.case][n]);
});
map.addEventListener("dblclick", (event) => zoom(2, ...pointAt(event)));
map.addEventListener(
  "wheel",
  (event) => {
    if (!event.ctrlKey && !event.metaKey && !map.classList.contains("zoomed")) return; // the page scrolls
    event.preventDefault();
    zoom(Math.exp(-event.deltaY / 300), ...pointAt(event));
  },
  { passive: false },
);
for (const button of document.querySelectorAll(".controls button")) {
  button.addEventListener("click", () => {
    if (button.dataset.zoom) return Number(button.dataset.zoom) ? zoom(Number(button.dataset.zoom)) : fit();
    Object.assign(state, button.dataset);
    draw();
  });
}

const rows = [...document.querySelectorAll("#feeders tbody tr")];
function choose(feeder) {
  state.feeder = feeder;
  rows.forEach((row, n) => row.classList.toggle("chosen", n === feeder));
  document.getElementById("map-title").textContent = say(words.feeder, { name: scene.feeders[feeder].id });
  fit();
}
rows.forEach((row, n) => {
  row.tabIndex = 0;
  row.addEventListener("click", () => choose(n));
  row.addEventListener("keydown", (event) => event.key === "Enter" && choose(n));
});
addEventListener("resize", () => map.clientWidth !== view.width && !matchMedia("print").matches && fit());

if (scene.together) fit();
else {
  const sizes = scene.feeders.map(() => 0);
  for (const feeder of sections.feeder) sizes[feeder] += 1;
  choose(sizes.indexOf(Math.max(...sizes)));
}
