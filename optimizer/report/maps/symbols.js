// The marks of every map, in the app and in the report. `look` is that of look.py.

export function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export function deviceMark(look, { kind, status, mark = 0, is_required }, size) {
  const [group, stroke] = [svg("g"), look.ink];
  const scaled = ([x, y]) => [x * size, -y * size];
  if (is_required) group.append(requiredMark(look));
  for (const ray of look.rays[mark]) {
    const [from, to] = ray.map(scaled);
    group.append(svg("path", { d: `M${from}L${to}`, stroke }), svg("circle", { cx: to[0], cy: to[1], r: size / 3.5, fill: stroke }));
  }
  if (status === "moved") group.append(svg("circle", { r: size * 1.8, fill: "none", stroke, "stroke-dasharray": "2 2" }));
  group.append(svg("polygon", { points: look.shapes[kind].map(scaled).join(" "), fill: look.fills[status] ?? stroke, stroke }));
  return group;
}

export const requiredMark = (look) => svg("circle", { r: 11, fill: "#fff", stroke: look.required, "stroke-width": 2.5 });

export function forbiddenMark(look) {
  const stroke = { stroke: look.forbidden, "stroke-width": 2 };
  return svg("g", {}, svg("circle", { r: 7, fill: "#fff", ...stroke }), svg("path", { d: "M-5,5L5,-5", ...stroke }));
}

export function tieMark(look, { status, is_required }) {
  const cross = svg("path", { d: "M-4,-4L4,4M-4,4L4,-4", stroke: look.ties[status], "stroke-width": status === "new" ? 3.5 : 2 });
  return svg("g", {}, is_required ? requiredMark(look) : svg("circle", { r: 6, fill: "#fff" }), cross);
}

const tagWidth = (text) => (text ? 5 + 6.4 * text.length : 0);

// A job's number, to the right of its symbol. With `isPlain`, a present device's id.
export function tag(look, text, size, isPlain = false) {
  const [x, width] = [1.3 * size + 1, tagWidth(text)];
  const box = svg("rect", { x, y: -7, width, height: 14, rx: 3, fill: isPlain ? "#fff" : look.ink, "fill-opacity": isPlain ? 0.8 : 1 });
  const style = { fill: isPlain ? look.ink : "#fff", "font-size": 10.5, "font-weight": isPlain ? 400 : 700, "text-anchor": "middle" };
  return svg("g", { class: isPlain ? "landmark" : "number" }, box, svg("text", { x: x + width / 2, y: 3.7, ...style }, text));
}

// From a symbol that had to give way, back to its place.
export function leader(look, [x, y]) {
  const line = svg("path", { d: `M0,0L${x},${y}`, stroke: look.ink, "stroke-width": 0.8 });
  return svg("g", {}, line, svg("circle", { cx: x, cy: y, r: 1.6, fill: look.ink }));
}

const CELL_PX = 64;
const OFF_THE_BUS_PX = 11; // along its section, so that it shows which line it is on

// Gives each item the `point` of the screen at which it is drawn, and its true `anchor`. An item has `at`,
// `size`, and perhaps `toward` and `tag`. Those that are `isMinor` give way only to others on their bus.
export function spread(items, onScreen) {
  const cells = new Map();
  const cellsOf = ([left, top, right, bottom]) => {
    const keys = [];
    for (let x = Math.floor(left / CELL_PX); x <= right / CELL_PX; x++) {
      for (let y = Math.floor(top / CELL_PX); y <= bottom / CELL_PX; y++) keys.push(x * 1e7 + y);
    }
    return keys;
  };
  const overlap = (one, other) => one[0] < other[2] && other[0] < one[2] && one[1] < other[3] && other[1] < one[3];
  for (const item of [...items].sort((a, b) => Boolean(a.isMinor) - Boolean(b.isMinor) || b.size - a.size)) {
    const [x, y] = onScreen(item.at);
    const [towardX, towardY] = item.toward ? onScreen(item.toward) : [x, y];
    const share = Math.min(OFF_THE_BUS_PX / (Math.hypot(towardX - x, towardY - y) || 1), 1);
    item.anchor = [x + share * (towardX - x), y + share * (towardY - y)];
    const radius = item.size * (item.mark ? 1.7 : 1.25) + 0.5;
    const height = Math.max(radius, item.tag ? 7.5 : 0);
    const boxAt = ([x, y]) => [x - radius, y - height, x + radius + tagWidth(item.tag), y + height];
    const givesWayTo = (other) => !item.isMinor || (other.at[0] === item.at[0] && other.at[1] === item.at[1]);
    const isFree = (box) => !cellsOf(box).some((key) => cells.get(key)?.some((other) => givesWayTo(other) && overlap(box, other.box)));
    item.point = item.anchor;
    for (let step = 1; !isFree(boxAt(item.point)); step++) {
      const [distance, angle] = [5.5 * Math.sqrt(step), 2.4 * step]; // a spiral that covers the plane evenly
      item.point = step > 120 ? item.anchor : [item.anchor[0] + distance * Math.cos(angle), item.anchor[1] + distance * Math.sin(angle)];
      if (step > 120) break;
    }
    item.box = boxAt(item.point);
    for (const key of cellsOf(item.box)) cells.set(key, [...(cells.get(key) ?? []), item]);
  }
}

// An item that `spread` has placed, around the origin: its leader, its mark and its tag.
export function placedParts(look, item) {
  const back = [item.anchor[0] - item.point[0], item.anchor[1] - item.point[1]];
  return [
    Math.hypot(...back) > item.size ? leader(look, back) : null,
    item.ends ? tieMark(look, item) : deviceMark(look, item, item.size),
    item.tag ? tag(look, item.tag, item.size, item.status === "present") : null,
  ];
}

export const placedMark = (look, item) => svg("g", {}, ...placedParts(look, item).filter(Boolean));

// A bar of a round length, and north if that is known. Its left end is at the origin.
export function scaleAndNorth(look, kmAPixel, north, language) {
  const power = 10 ** Math.floor(Math.log10(90 * kmAPixel));
  const km = [5, 2, 1].map((factor) => factor * power).find((length) => length <= 90.01 * kmAPixel);
  const text = km < 1 ? `${Math.round(1000 * km)} m` : `${km.toLocaleString(language)} km`;
  const [left, style] = [north ? 22 : 0, { fill: look.ink, "font-size": 11 }];
  const bar = svg("path", { d: `M${left},-5v5h${km / kmAPixel}v-5`, fill: "none", stroke: look.ink, "stroke-width": 1.5 });
  const paper = svg("rect", { x: -5, y: north ? -36 : -20, width: left + Math.max(km / kmAPixel, 45) + 10, height: north ? 41 : 25, fill: "#fff", "fill-opacity": 0.75 });
  const group = svg("g", { class: "scale" }, paper, bar, svg("text", { x: left + 4, y: -6, ...style }, text));
  if (north) group.append(svg("path", { d: "M6,-22L12,0L6,-5L0,0Z", fill: look.ink }), svg("text", { x: 2, y: -25, class: "north", ...style }, north));
  return group;
}
