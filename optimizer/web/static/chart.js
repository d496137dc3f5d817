// The frontier. A point that is not proven is hollow, and stands on a band that runs down to its bound.

import { svg } from "../marks.js";

const MARGIN = { left: 76, right: 28, top: 8, bottom: 20 }; // the slider has the same, in app.css

const figure = (value) =>
  value.toLocaleString(document.documentElement.lang, { maximumSignificantDigits: 4, useGrouping: "always" });

function ticks(low, high) {
  const rough = (high - low) / 4.5;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((times) => times * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
}

function logTicks(low, high) {
  const powers = Array.from({ length: 30 }, (_, n) => 10 ** (n - 10));
  const steps = high > 300 * low ? [1] : [1, 3];
  return powers.flatMap((power) => steps.map((step) => step * power)).filter((tick) => tick >= low && tick <= high);
}

// Returns whether its scale is logarithmic.
export function drawChart(chart, { points, chosen }, onPick) {
  const { width, height } = chart.getBoundingClientRect();
  const values = points.flatMap((point) => [point.best, point.greedy, point.bound || null]).filter((v) => v !== null);
  if (!values.length) return chart.replaceChildren();
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const isLog = least > 0 && most > 8 * least; // or the first devices would flatten all the rest
  const room = 0.08 * (most - least || most || 1);
  const [low, high] = isLog ? [0.85 * least, 1.15 * most] : [Math.max(least - room, 0), most + room];
  const scale = isLog ? Math.log : Number;
  const share = (value) => (scale(high) - scale(Math.max(value, low))) / (scale(high) - scale(low));
  const x = (at) => MARGIN.left + ((width - MARGIN.left - MARGIN.right) * at) / Math.max(points.length - 1, 1);
  const y = (value) => MARGIN.top + (height - MARGIN.top - MARGIN.bottom) * share(value);
  const along = (name) => points.flatMap((point, at) => (point[name] === null ? [] : [[x(at), y(point[name])]]));
  const labelEvery = Math.ceil((75 * points.length) / (width - MARGIN.left));

  chart.replaceChildren(
    ...(isLog ? logTicks : ticks)(low, high).flatMap((value) => [
      svg("path", { class: "grid", d: `M${MARGIN.left},${y(value)}H${width - MARGIN.right}` }),
      svg("text", { x: MARGIN.left - 10, y: y(value) + 4, "text-anchor": "end" }, figure(value)),
    ]),
    svg("polygon", { class: "band", points: [...along("best"), ...along("bound").reverse()].join(" ") }),
    svg("polyline", { class: "greedy", points: along("greedy").join(" ") }),
    ...along("greedy").map(([at, up]) => svg("rect", { class: "greedy", x: at - 5, y: up - 5, width: 10, height: 10 })),
    svg("polyline", { class: "best", points: along("best").join(" ") }),
    ...points.flatMap((point, at) => {
      const label = svg("text", { x: x(at), y: height - 4, "text-anchor": "middle" }, at % labelEvery ? "" : figure(point.limit));
      if (point.best === null) return [label];
      const kind = `${point.status === "optimal" ? "proven" : "unproven"} ${at === chosen ? "chosen" : ""}`;
      const dot = svg("circle", { class: kind, cx: x(at), cy: y(point.best), r: at === chosen ? 6.5 : 3.5 }, svg("title", {}, point.text));
      dot.addEventListener("click", () => onPick(at));
      return [label, dot];
    }),
  );
  return isLog;
}
