// The network on a Leaflet map. Lines of one colour are one layer, so that 40,000 sections stay quick.

import { deviceMark, forbiddenMark, placedMark, scaleAndNorth, spread, svg } from "../marks.js";
import { picture } from "./symbols.js";

const MOST_SYMBOLS = 450; // in view. Past that, devices are dots
const MOST_NUMBERS = 120; // of jobs in view
const MOST_LABELS = 70; // of sections in view
const NEAR_PX = 14;
const WAITS = "#c4161c";
const RESTORED = "#f2b100";

const place = ([x, y]) => L.latLng(y, x);
const between = (one, other) => [(one[0] + other[0]) / 2, (one[1] + other[1]) / 2];
const asText = (text) => Object.assign(document.createElement("span"), { textContent: text });

const Dots = L.LayerGroup.extend({
  show(points) {
    this.clearLayers();
    for (const point of points) this.addLayer(L.circleMarker(place(point), { interactive: false, fillOpacity: 1, ...this.options }));
  },
});

// Where the network's place on Earth is known, a zoom level is that of the street tiles.
function systemOf({ world }) {
  if (!world) return L.CRS.Simple;
  const [a, b, c] = world.map((figure) => 256 * figure);
  return L.extend({}, L.CRS.Simple, { transformation: new L.Transformation(a, b, -a, c) });
}

export class NetworkMap {
  constructor(element, network, onPick) {
    this.network = network;
    this.middles = network.ids.map((id, number) => {
      const [from, to] = [network.start[number], network.end[number]];
      return { id, at: between(from, to), isSteep: Math.abs(to[1] - from[1]) > Math.abs(to[0] - from[0]) };
    });
    const { look } = network;
    this.unitZoom = network.world ? -Math.log2(256 * network.world[0]) : 0; // at which a unit is a pixel
    this.map = L.map(element, {
      crs: systemOf(network),
      minZoom: this.unitZoom - 8,
      maxZoom: this.unitZoom + 10,
      zoomSnap: 0,
      wheelPxPerZoomLevel: 50,
      zoomControl: false,
      attributionControl: false,
      boxZoom: false,
      renderer: L.canvas({ padding: 0.3 }),
    });
    L.control.zoom({ zoomInTitle: element.dataset.zoomIn, zoomOutTitle: element.dataset.zoomOut }).addTo(this.map);
    this.fit(0, network.ids.length - 1, false);
    if (network.world && element.dataset.tiles) {
      // The referrer is this machine's address with no token. Some servers refuse a request that has none.
      L.tileLayer(element.dataset.tiles, { maxNativeZoom: 19, maxZoom: 40, referrerPolicy: "origin" }).addTo(this.map);
      L.control.attribution({ prefix: asText(element.dataset.credit).outerHTML }).addTo(this.map);
    }
    this.ruler = svg("svg", { class: "ruler", width: 130, height: 6 });
    Object.assign(L.control({ position: "bottomleft" }), { onAdd: () => L.DomUtil.create("div").appendChild(this.ruler).parentNode }).addTo(this.map);

    const weight = network.ids.length < 300 ? 4 : network.ids.length < 10000 ? 2.4 : 1.6;
    const line = (style) => L.polyline([], { interactive: false, weight, ...style }).addTo(this.map);
    this.barred = line({ color: "#f6c3bf", weight: weight + 9 });
    this.picked = line({ color: "#ffe07a", weight: weight + 12 });
    this.ties = Object.entries(look.ties).map(([status, color]) => [status, line({ color, weight: 1.2, dashArray: "5 5" })]);
    this.lines = [...look.ramp.map((color, step) => line({ color, weight: weight * (0.8 + step / 8) })), ...look.zones.map((color) => line({ color }))];
    const isSmall = network.loads.length < 60;
    this.loads = new Dots([], { stroke: false, fillColor: "#5b6875", radius: isSmall ? 3.5 : 1.8 }).addTo(this.map);
    const out = (fillColor) => new Dots([], { color: "#fff", weight: 1, fillColor, radius: isSmall ? 7 : 3.5 });
    [this.restored, this.waiting] = [RESTORED, WAITS].map((colour) => out(colour).addTo(this.map));
    const dot = (fillColor) => new Dots([], { color: look.ink, weight: 0.6, fillColor, radius: 2.2 }).addTo(this.map);
    this.dots = Object.fromEntries(Object.entries(look.fills).map(([status, fill]) => [status, dot(fill)]));
    this.symbols = L.layerGroup().addTo(this.map);
    this.layout = { devices: [], ties: [], barred_sites: [], barred_sections: [] };
    this.colour(network.ids.map(() => 0));

    this.onPick = onPick;
    this.map.on("moveend", () => this.drawSymbols());
    this.map.on("click", (event) => onPick(this.nearest(event.latlng, NEAR_PX), event.originalEvent.shiftKey));
    element.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && event.target === element) onPick(this.nearest(this.map.getCenter(), Infinity));
    });
    // Until the user moves the map, it keeps fitting its frame.
    for (const name of ["pointerdown", "wheel", "keydown"]) element.addEventListener(name, () => (this.fitted = null));
    new ResizeObserver(() => {
      this.map.invalidateSize();
      if (this.fitted) this.fit(...this.fitted, false);
    }).observe(element);
  }

  fit(first, last, animate = true) {
    this.fitted = [first, last];
    const { start, end } = this.network;
    const corners = [...start.slice(first, last + 1), ...end.slice(first, last + 1)].map(place);
    this.map.fitBounds(corners, { padding: [36, 28], animate });
  }

  // Sections come depth first, so most go on from the one before.
  chains(numbers) {
    const [{ start, end }, chains] = [this.network, []];
    let last = [];
    for (const number of numbers) {
      if (last[0] !== start[number][0] || last[1] !== start[number][1]) chains.push([place(start[number])]);
      chains.at(-1).push(place((last = end[number])));
    }
    return chains;
  }

  colour(steps) {
    this.lines.forEach((line, step) => line.setLatLngs(this.chains([...steps.keys()].filter((n) => steps[n] === step))));
  }

  show(layout) {
    this.layout = layout;
    const isDrawn = (tie) => tie.ends.length > 1 && (this.network.is_map || layout.ties.length < 30);
    for (const [status, line] of this.ties) {
      line.setLatLngs(layout.ties.filter((tie) => tie.status === status && isDrawn(tie)).map((tie) => tie.ends.map(place)));
    }
    this.tieMarks = layout.ties.flatMap((tie) => {
      return (isDrawn(tie) ? [between(...tie.ends)] : tie.ends).map((at) => ({ ...tie, at }));
    });
    this.barred.setLatLngs(this.chains(layout.barred_sections));
    this.drawSymbols();
  }

  drawSymbols() {
    const [{ network, layout }, view] = [this, this.map.getBounds().pad(0.05)];
    const inView = (items) => items.filter((item) => view.contains(place(Array.isArray(item) ? item : item.at)));
    const [devices, ties, loads] = [layout.devices, this.tieMarks ?? [], network.loads].map(inView);
    const isCrowded = devices.length > MOST_SYMBOLS;
    this.loads.show(loads.length < 600 ? loads : []);
    for (const [status, dots] of Object.entries(this.dots)) {
      dots.show(isCrowded ? devices.filter((device) => device.status === status).map((device) => device.at) : []);
    }
    this.symbols.clearLayers();
    const add = (at, html, { text, node }, zIndexOffset = 0, [x, y] = [0, 0]) => {
      const icon = L.divIcon({ html, className: "", iconSize: [26, 26], iconAnchor: [13 - x, 13 - y], tooltipAnchor: [x, y] });
      const marker = L.marker(place(at), { icon, keyboard: false, zIndexOffset }).addTo(this.symbols);
      if (text) marker.bindTooltip(asText(text), { direction: "top", offset: [0, -8] });
      if (node !== undefined) marker.on("click", (event) => this.onPick(node >> 1, event.originalEvent.shiftKey));
    };
    const middles = inView(this.middles);
    const taken = [];
    for (const { at, id, isSteep } of middles.length < MOST_LABELS ? middles : []) {
      const point = this.map.latLngToContainerPoint(place(at));
      const corner = point.add(isSteep ? [8, -5] : [-3 * id.length, -16]);
      const box = L.bounds(corner, corner.add([6 * id.length, 10]));
      if (taken.some((other) => other.overlaps(box))) continue;
      taken.push(box);
      add(at, Object.assign(asText(id), { className: isSteep ? "beside" : "" }), {}, -3000);
    }
    const barred = layout.barred_sections.map((number) => ({ at: this.middles[number].at, node: 2 * number }));
    const [{ look }, isFew] = [network, devices.length < 90];
    for (const { first, name } of network.feeders) {
      add(network.start[first], picture("source", deviceMark(look, { kind: "source" }, 5)), { text: name, node: 2 * first }, 1500);
    }
    for (const site of inView([...layout.barred_sites, ...(barred.length < 12 ? barred : [])])) {
      add(site.toward ?? site.at, picture("forbidden", forbiddenMark(look)), site, 500);
    }
    const hasNumbers = devices.filter((device) => device.number).length <= MOST_NUMBERS;
    const items = [...ties.filter((tie) => ties.length < 100 || tie.status === "new"), ...devices.filter((one) => !isCrowded || one.is_required)].map((item) => {
      const isOld = item.status !== "new" && item.status !== "moved";
      const size = item.ends ? 4.5 : isFew ? 6.5 : isOld ? 3 : 5.5;
      return { ...item, size, isMinor: isOld && !isFew, tag: hasNumbers ? item.number : "" };
    });
    const pixels = this.pixelsAUnit;
    const onScreen = ([x, y]) => [x * pixels, -y * pixels];
    spread(items, onScreen);
    for (const item of items) {
      const offset = onScreen(item.at).map((value, axis) => item.point[axis] - value);
      const height = item.ends ? -2000 : item.status === "present" ? 1000 : 2000;
      add(item.at, picture(item.ends ? "tie" : item.status, placedMark(look, item)), item, height, offset);
    }
    if (network.km_a_unit) this.ruler.replaceChildren(scaleAndNorth(look, network.km_a_unit / pixels, network.north, document.documentElement.lang));
  }

  get pixelsAUnit() {
    return 2 ** (this.map.getZoom() - this.unitZoom);
  }

  nearest(point, mostPx) {
    const [{ start, end }, at] = [this.network, L.point(point.lng, point.lat)];
    let [found, least] = [null, mostPx / this.pixelsAUnit];
    start.forEach((from, number) => {
      const distance = L.LineUtil.pointToSegmentDistance(at, L.point(from), L.point(end[number]));
      if (distance < least) [found, least] = [number, distance];
    });
    return found;
  }

  // `out` has the loads that the section's permanent fault interrupts.
  pick(number, out = { all: [], until_repair: [] }) {
    const [{ loads }, waits] = [this.network, new Set(out.until_repair)];
    this.picked.setLatLngs(this.chains(number === null ? [] : [number]));
    this.restored.show(out.all.filter((load) => !waits.has(load)).map((load) => loads[load]));
    this.waiting.show([...waits].map((load) => loads[load]));
    this.pin?.remove();
    if (number === null) return;
    // A short section would be lost without a ring around it.
    const bounds = this.picked.getBounds();
    const style = { radius: 17, color: "#8a6a00", weight: 2, fill: false, interactive: false };
    this.pin = L.circleMarker(bounds.getCenter(), style).addTo(this.map);
  }

  goTo(number) {
    const { start, end } = this.network;
    const bounds = L.latLngBounds([start[number], end[number]].map(place));
    const feeder = this.network.feeders.find((feeder) => number <= feeder.last);
    const corners = L.latLngBounds(end.slice(feeder.first, feeder.last + 1).map(place)).extend(bounds);
    const nearer = this.network.ids.length < 300 ? -Infinity : feeder.last - feeder.first < 1000 ? 0 : 1.5;
    const zoom = Math.max(this.map.getZoom(), this.map.getBoundsZoom(corners) + nearer);
    if (zoom === this.map.getZoom() && this.map.getBounds().contains(bounds)) return;
    this.fitted = null;
    this.map.setView(bounds.getCenter(), zoom);
  }
}
