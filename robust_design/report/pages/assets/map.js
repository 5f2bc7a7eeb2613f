/** The map of one design in one scenario. `show` takes what explorer.js calls a selection. */
class DesignMap {
  constructor(data, frame = "map", legend = document.getElementById("legend")) {
    this.data = data;
    this.legend = legend;
    this.map = newMap(["mi", "miles", "ft", "feet"].includes(data.unit), frame);

    const stations = [...data.today, ...(data.designs ?? []).flatMap((design) => design.sites)];
    const known = [...data.places.at, ...stations.map((site) => data.sites.at[site])].filter(Boolean);
    this.bounds = L.latLngBounds(known.length ? known : data.sites.at.filter(Boolean));
    this.fit(this.bounds);

    this.map.createPane("ground").style.zIndex = 350;
    this.map.createPane("raised").style.zIndex = 450;
    this.ground = L.canvas({ pane: "ground" });
    // Above the places, a canvas would take the pointer away from them.
    this.raised = L.svg({ pane: "raised" });
    this.lines(unpack(data.roads), { color: "#bcc5cf", weight: 0.8 }).addTo(this.map);
    this.dots = this.addPlaces();
    this.overlay = L.layerGroup().addTo(this.map);
    this.labels = L.layerGroup().addTo(this.map);
    offerTiles(this.map);

    this.map.on("zoomend resize", () => this.selection && this.show(this.selection));
    this.map.on("moveend", () => this.label());
    this.listening = new AbortController();
    const { signal } = this.listening;
    this.map.getContainer().addEventListener("pointerdown", () => (this.moved = true), { signal });
    addEventListener("resize", () => this.moved || dispatchEvent(new Event("layout")), { signal });
    addEventListener("layout", () => this.layOut(), { signal });
  }

  layOut() {
    if (!this.map.getContainer().clientWidth) return;
    const view = this.moved ? this.map.getBounds() : this.bounds;
    this.map.invalidateSize({ animate: false });
    this.fit(view);
  }

  remove() {
    this.listening.abort();
    this.map.remove();
  }

  fit(bounds) {
    this.map.fitBounds(bounds, { padding: bounds === this.bounds ? [16, 16] : [0, 0], maxZoom: 15, animate: false });
  }

  lines(paths, style) {
    return L.polyline(paths, { renderer: this.ground, interactive: false, ...style });
  }

  /** The heaviest go underneath, so that they hide no others. */
  addPlaces() {
    const { at, weights } = this.data.places;
    const places = [...at.keys()].filter((place) => at[place]).sort((a, b) => weights[b] - weights[a]);
    this.heavy = weights[places[Math.floor(places.length * 0.03)]] || 1;
    const dots = new Map(places.map((place) => [place, L.circleMarker(at[place], { fillOpacity: 0.95, place })]));
    L.featureGroup([...dots.values()])
      .bindTooltip((dot) => this.placeTip(dot.options.place), { sticky: true })
      .addTo(this.map);
    return dots;
  }

  /** How many pixels lie between neighbours, were this many points spread evenly over the region. */
  spacing(count) {
    const size = this.map.project(this.bounds.getNorthEast()).subtract(this.map.project(this.bounds.getSouthWest()));
    return Math.sqrt(Math.max(Math.abs(size.x * size.y), 10000) / count);
  }

  show(selection) {
    this.selection = selection;
    this.kinds = new Set();
    this.overlay.clearLayers();
    this.size = clamp(this.spacing(selection.sites.length) * 0.22, 6, 18);
    this.drawPlaces();
    this.drawRoutes();
    this.drawStations();
    this.label();
    showLegend(this.data, this.kinds, this.legend);
  }

  drawPlaces() {
    const { scenario, view, usual } = this.selection;
    const changed = new Set([...scenario.places, ...scenario.demand].map(([place]) => place));
    if (changed.size) this.kinds.add("changedPlace");
    const unit = clamp(this.spacing(this.dots.size) * 0.12, 1, 5);
    for (const [place, dot] of this.dots) {
      const time = view.times[place];
      if (time === null) this.kinds.add("noRoute");
      const delayed = (time ?? Infinity) > (usual.times[place] ?? Infinity);
      if (delayed && !changed.has(place)) this.kinds.add("delayed");
      dot.setStyle({
        radius: unit * (0.85 + 1.2 * Math.min(Math.sqrt(this.data.places.weights[place] / this.heavy), 1.6)),
        fillColor: time === null ? NO_ROUTE_COLOUR : TIME_COLOURS[this.data.breaks.filter((limit) => time > limit).length],
        color: changed.has(place) ? "#007f5f" : delayed ? "#000" : "#3b2a1a70",
        weight: changed.has(place) ? unit / 2 : delayed ? unit / 2.5 : Math.min(unit / 5, 0.8),
      });
    }
  }

  drawRoutes() {
    const { scenario, view } = this.selection;
    const { places, sites, roads } = this.data;
    if (view.serving && !roads.length) {
      const spokes = view.serving.map((site, place) => [sites.at[site], places.at[place]]).filter(([a, b]) => a && b);
      this.overlay.addLayer(this.lines(spokes, { color: "#b4bfcb", weight: Math.min(this.size / 16, 1) }));
      if (spokes.length) this.kinds.add("spoke");
    }
    for (const [kind, color] of [["slowed", "#00a67d"], ["closed", "#000"]]) {
      const paths = unpack(scenario.roads[kind] ?? []);
      if (!paths.length) continue;
      this.overlay.addLayer(this.lines(paths, { color, weight: paths.length > 200 ? 1.5 : 4.5, renderer: this.raised }));
      this.kinds.add(`${kind}Road`);
    }
  }

  drawStations() {
    const { scenario, sites, before, moves } = this.selection;
    const now = new Set(sites);
    const earlier = new Set(before);
    const unchanged = !before.length || (before.length === sites.length && before.every((site) => now.has(site)));
    for (const site of before) if (!now.has(site)) this.mark(site, "givenUp", this.size * 0.85, 0);
    for (const site of sites) this.mark(site, unchanged ? "station" : earlier.has(site) ? "kept" : "new", this.size, 1000);
    for (const [site, factor] of scenario.sites) {
      // Sites that hold no station are marked only while they are few enough not to bury the rest.
      const matters = now.has(site) || earlier.has(site);
      if (matters || scenario.sites.length <= 30) {
        this.mark(site, factor === null ? "closed" : factor < 1 ? "quicker" : "slowed", this.size * (matters ? 1.8 : 1.1), 2000);
      }
    }
    for (const move of moves) this.arrow(...move.map((site) => this.data.sites.at[site]));
  }

  mark(site, kind, size, zIndexOffset) {
    if (!this.data.sites.at[site]) return null;
    this.kinds.add(kind);
    return L.marker(this.data.sites.at[site], { icon: symbolIcon(kind, size), zIndexOffset, keyboard: false })
      .bindTooltip(() => this.siteTip(site))
      .addTo(this.overlay);
  }

  arrow(from, to) {
    if (!from || !to) return;
    this.kinds.add("move");
    const [start, end] = [from, to].map((point) => this.map.project(point));
    const angle = Math.atan2(start.y - end.y, start.x - end.x);
    const back = (point, length, turn) => point.add([length * Math.cos(angle + turn), length * Math.sin(angle + turn)]);
    const tip = back(end, Math.min(this.size * 0.6, start.distanceTo(end)), 0);
    const paths = [[start, tip], [back(tip, 9, 0.5), tip, back(tip, 9, -0.5)]];
    const points = paths.map((path) => path.map((point) => this.map.unproject(point)));
    this.lines(points, { color: "#0072b2", weight: 2.5, renderer: this.raised }).addTo(this.overlay);
  }

  /** Names the stations in view, the busiest first, where a name covers no station or name and few places. */
  label() {
    if (!this.selection) return;
    this.labels.clearLayers();
    const { at, names } = this.data.sites;
    const frame = L.bounds([0, 0], this.map.getSize());
    const pixel = (site) => this.map.latLngToContainerPoint(at[site]);
    const visible = this.selection.sites.filter((site) => at[site] && frame.contains(pixel(site)));
    const half = this.size / 2;
    const crowded = visible.length * 4000 > frame.max.x * frame.max.y;
    const taken = crowded ? [] : visible.map((site) => L.bounds(pixel(site).subtract([half, half]), pixel(site).add([half, half])));
    const ruler = document.createElement("canvas").getContext("2d");
    ruler.font = `11px ${getComputedStyle(document.body).fontFamily}`;
    const dots = [...this.dots.values()].map((dot) => this.map.latLngToContainerPoint(dot.getLatLng()));
    const hidden = ({ min, max }) =>
      dots.filter(({ x, y }) => x > min.x - 3 && x < max.x + 3 && y > min.y - 4 && y < max.y + 4).length;
    const busiest = visible.sort((a, b) => this.selection.load(b) - this.selection.load(a));
    for (const site of busiest.slice(0, crowded ? frame.max.x / 100 : 60)) {
      const width = ruler.measureText(names[site]).width + 4;
      const corners = [[half + 3, -7], [-half - 3 - width, -7], [-width / 2, -half - 16], [-width / 2, half + 2]];
      const boxes = corners.map((corner) => L.bounds(pixel(site).add(corner), pixel(site).add(corner).add([width, 14])));
      const [free] = [...boxes.keys()]
        .filter((i) => frame.contains(boxes[i]) && !taken.some((other) => other.overlaps(boxes[i])))
        .sort((i, j) => hidden(boxes[i]) - hidden(boxes[j]));
      if (free === undefined) continue;
      taken.push(boxes[free]);
      const html = element("span", names[site]);
      const icon = L.divIcon({ className: "label", html, iconSize: [0, 0], iconAnchor: corners[free].map((offset) => -offset) });
      L.marker(at[site], { icon, interactive: false, keyboard: false, zIndexOffset: 3000 }).addTo(this.labels);
    }
  }

  placeTip(place) {
    const { places, sites, unit } = this.data;
    const { view, usual, weight } = this.selection;
    const time = (value) => (value === null ? "no route" : `${figure(value)} ${unit}`);
    const station = sites.names[view.serving?.[place]];
    return tip(places.names[place], [
      time(view.times[place]) + (station ? ` from ${station}` : ""),
      usual.times[place] !== view.times[place] && `on a normal day: ${time(usual.times[place])}`,
      `demand ${figure(weight(place))}`,
    ]);
  }

  siteTip(site) {
    const { scenario, sites, before, view, load } = this.selection;
    const change = scenario.sites.find(([changed]) => changed === site);
    const open = sites.includes(site);
    return tip(this.data.sites.names[site], [
      before.length > 0 && (open ? !before.includes(site) && "new station" : before.includes(site) && "given up"),
      open && view.serving && `serves a demand of ${figure(load(site))}`,
      change && siteChange(change[1]),
    ]);
  }
}

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

const tip = (title, lines) => element("div", element("b", title), ...lines.filter(Boolean).map((line) => element("div", line)));

