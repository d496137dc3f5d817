
// The work list's maps. They have a fixed size, so that paper shows what the screen does.
function drawSheet(frame, { feeder, insets = [], box, letter }, [width, height]) {
  const [left, bottom, right, top] = box;
  const margin = letter ? 0 : 26;
  const scale = Math.min((width - 2.6 * margin) / (right - left || 1), (height - 2 * margin) / (top - bottom || 1));
  if (!letter) height = Math.min(height, (top - bottom) * scale + 3 * margin);
  const toPaper = ([x, y]) => [width / 2 + (x - (left + right) / 2) * scale, height / 2 - (y - (bottom + top) / 2) * scale];
  const isOnPaper = (point) => (([x, y]) => x > -4 && x < width + 4 && y > -4 && y < height + 4)(toPaper(point));
  const isOwn = (other) => feeder === null || other === feeder;
  const paper = frame.appendChild(svg("svg", { viewBox: `0 0 ${width} ${height}`, class: letter ? "inset" : "whole" }));
  const now = Object.values(scene.cases).at(-1);

  const paths = look.zones.map(() => "");
  const [first, last] = feeder === null ? [0, sections.id.length - 1] : [sections.feeder.indexOf(feeder), sections.feeder.lastIndexOf(feeder)];
  for (let n = first; n <= last; n++) {
    const [from, to] = [sections.start[n], sections.end[n]].map((point) => toPaper(point).map((x) => Math.round(10 * x) / 10));
    const isOff = (axis, size) => Math.max(from[axis], to[axis]) < 0 || Math.min(from[axis], to[axis]) > size;
    if (!isOff(0, width) && !isOff(1, height)) paths[zoneColours(now, usualZones)[n]] += `M${from}L${to}`;
  }
  paths.forEach((d, n) => add(paper, "path", { d, stroke: look.zones[n], "stroke-width": letter || feeder === null ? 2 : 1.2, "stroke-linecap": "round" }));

  const isInAnInset = ([x, y]) => insets.some(({ box }) => x >= box[0] && x <= box[2] && y >= box[1] && y <= box[3]);
  const ties = now.ties.filter((tie) => tie.feeders.some(isOwn)).map((tie) => {
    const ends = tie.ends.filter((_, end) => isOwn(tie.feeders[end]));
    if (ends.length > 1) add(paper, "path", { d: `M${toPaper(ends[0])}L${toPaper(ends[1])}`, stroke: look.ties[tie.status], "stroke-dasharray": "5 4" });
    return { ...tie, at: ends[0], size: 4.5, tag: tie.number, isMinor: !tie.number };
  });
  const inView = now.devices.filter((device) => isOwn(device.feeder) && isOnPaper(device.at));
  const isDense = inView.length > 60;
  const devices = inView.map((device) => {
    const isLandmark = landmarks.includes(device.node) && !isInAnInset(device.at);
    if (device.status !== "present") return { ...device, size: 5.5, tag: device.number };
    return { ...device, size: isLandmark || !isDense ? 4.5 : 2.4, isMinor: isDense && !isLandmark, tag: isLandmark ? device.id.slice(0, 16) : "" };
  });
  const sources = scene.feeders.filter((_, n) => isOwn(n)).map(({ at }) => ({ kind: "source", at, size: 5.6 }));
  const items = [...new Map(sources.map((one) => [String(one.at), one])).values(), ...ties, ...devices].filter((item) => isOnPaper(item.at));
  if (scene.km_a_unit) paper.appendChild(scaleBar(scene.km_a_unit / scale)).setAttribute("transform", `translate(10 ${height - 9})`);
  spread(items, toPaper);
  for (const item of items.sort((a, b) => a.size - b.size)) {
    paper.appendChild(placedMark(look, item)).setAttribute("transform", `translate(${item.point})`);
  }
  for (const inset of insets) {
    const [[x, y], [farX, farY]] = [toPaper([inset.box[0], inset.box[3]]), toPaper([inset.box[2], inset.box[1]])];
    add(paper, "rect", { x, y, width: farX - x, height: farY - y, fill: "none", stroke: look.ink, "stroke-dasharray": "3 2" });
    add(paper, "text", { x: x - 11, y: y + 4, class: "letter" }).textContent = inset.letter;
  }
  if (letter) add(paper, "text", { x: 6, y: 17, class: "letter" }).textContent = letter;
  return [devices, ties];
}

document.querySelectorAll(".sheet").forEach((element, n) => {
  const [sheet, [frame, key, insets]] = [sheets[n], element.querySelectorAll(":scope > div")];
  drawKey(key, ...drawSheet(frame, sheet, paperPx.sheet), false);
  for (const inset of sheet.insets) drawSheet(insets, { ...inset, feeder: sheet.feeder }, paperPx.inset);
});
