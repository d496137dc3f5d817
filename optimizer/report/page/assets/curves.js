"use strict";
// The time-current curves of the interrupters on one path. map.js follows this file, and calls it.
const [pathChoice, paper, curveKey] = ["path", "curves", "curve-key"].map((id) => document.getElementById(id));
const PLOT = { left: 58, right: 534, top: 10, bottom: 356, shortestS: 0.01, longestS: 300 };
const interrupters = () => currents.interrupters[state.case];

function pathTo(position) {
  const all = interrupters();
  return position < 0 ? [] : [...pathTo(all[position].above), all[position]];
}

// The choices are the shown feeder's interrupters. The first to be drawn has the most above it.
function listPaths() {
  const shown = [...interrupters().keys()].filter((n) => isShown(sections.feeder[interrupters()[n].node >> 1]));
  pathChoice.replaceChildren(...shown.map((n) => new Option(interrupters()[n].text, n)));
  const deepest = shown.reduce((best, n) => (pathTo(n).length > pathTo(best).length ? n : best), -1);
  pathChoice.value = shown.find((n) => interrupters()[n].node === state.pathEnd) ?? deepest;
  drawCurves();
}

function choosePath(position) {
  if (position < 0) return;
  pathChoice.value = position;
  state.pathEnd = interrupters()[position].node;
  drawCurves();
}

function drawCurves() {
  paper.replaceChildren();
  curveKey.replaceChildren();
  if (pathChoice.value === "") return;
  const path = pathTo(Number(pathChoice.value));
  const last = path.at(-1);
  const amperes = (device, current) => (current * device.to_head) / last.to_head; // as the last device sees them
  const pickups = path.map((device) => amperes(device, device.rating_a * currents.shapes[device.shape][0][0]));
  const faults = path.map((device) => amperes(device, Math.min(device.faults_a[1] ?? Infinity, 4e4)));
  const lowest = 10 ** Math.floor(Math.log10(Math.min(...pickups, last.faults_a[0] ?? Infinity)));
  const highest = 1.3 * Math.max(...faults, ...pickups);
  const along = (value, from, to) => Math.log(value / from) / Math.log(to / from);
  const x = (a) => PLOT.left + (PLOT.right - PLOT.left) * along(a, lowest, highest);
  const y = (s) => PLOT.bottom - (PLOT.bottom - PLOT.top) * along(s, PLOT.shortestS, PLOT.longestS);
  const write = (text, attributes) => (add(paper, "text", { "text-anchor": "middle", ...attributes }).textContent = text);
  const key = (text, style) => {
    const line = curveKey.appendChild(document.createElement("span"));
    add(add(line, "svg", { width: 26, height: 14 }), "path", { d: "M0,7H26", "stroke-width": 2.5, ...style });
    line.append(text);
  };

  const [least, most] = [x(last.faults_a[0] ?? faults.at(-1)), x(faults.at(-1))];
  add(paper, "rect", { x: least, y: PLOT.top, width: Math.max(most - least, 2), height: PLOT.bottom - PLOT.top, fill: "#fdf0d5" });
  for (const [from, to, isCurrent] of [[lowest, highest, true], [PLOT.shortestS, PLOT.longestS, false]]) {
    for (let step = 0, value = from; value <= to; step += 1, value = from * 10 ** Math.floor(step / 9) * ((step % 9) + 1)) {
      const d = isCurrent ? `M${x(value)},${PLOT.top}V${PLOT.bottom}` : `M${PLOT.left},${y(value)}H${PLOT.right}`;
      add(paper, "path", { d, stroke: "#000", "stroke-opacity": step % 9 ? 0.06 : 0.25 });
      const place = isCurrent ? { x: x(value), y: PLOT.bottom + 16 } : { x: PLOT.left - 6, y: y(value) + 4, "text-anchor": "end" };
      if (step % 9 === 0) write(figure(value), place);
    }
  }
  write(words.current, { x: (PLOT.left + PLOT.right) / 2, y: PLOT.bottom + 36 });
  write(words.time, { transform: `translate(14 ${(PLOT.top + PLOT.bottom) / 2}) rotate(-90)` });

  const colours = [...look.zones, look.fills.new, look.fills.moved];
  path.forEach((device, n) => {
    // A curve ends at the highest fault that its device can see.
    const box = [PLOT.left, PLOT.top, Math.max(x(faults[n]) - PLOT.left, 0), PLOT.bottom - PLOT.top];
    const frame = add(paper, "svg", { x: box[0], y: box[1], width: box[2], height: box[3], viewBox: box.join(" ") });
    const style = { stroke: colours[n % colours.length], fill: "none", "stroke-width": 2.5 };
    const points = currents.shapes[device.shape].map(([times, s]) => [x(amperes(device, times * device.rating_a)), y(s * device.dial)]);
    add(frame, "polyline", { points: points.join(" "), class: "curve", ...style });
    key(device.text, style);
    if (!device.has_fast_trip) return;
    const dashed = { ...style, "stroke-dasharray": "6 4" };
    add(frame, "path", { d: `M${x(pickups[n])},${y(currents.fast_s)}H${PLOT.right}`, ...dashed });
    key(words.fast_trip, dashed);
  });
  key(words.zone_faults, { stroke: "#fdf0d5", "stroke-width": 14 });
}

pathChoice?.addEventListener("change", () => choosePath(Number(pathChoice.value)));
