/** Draws what `inputs_map` in report/inputs_page.py gives, fills the legend, and returns the layer. */
function drawInputs(map, data, legend) {
  const layer = L.featureGroup();
  const signs = new Map();
  const lines = (words, paths, style) => {
    if (!paths.length) return;
    signs.set(words, `<path d="M-10 0H10" stroke="${style.color}" stroke-width="3"/>`);
    L.polyline(paths, { interactive: false, ...style }).addTo(layer);
  };
  const dot = (words, point, radius, fillColor, color) => {
    signs.set(words, `<circle r="6" fill="${fillColor}" stroke="${color}" stroke-width="2"/>`);
    const joins = point.joins ? `${figure(Math.round(point.km * 1000))} m from where it joins the roads` : "";
    L.circleMarker(point.at, { radius, fillColor, color, weight: 1.2, fillOpacity: 1 })
      .bindTooltip(() => element("div", element("b", point.name), element("div", words), element("div", joins)))
      .addTo(layer);
  };
  const points = [...data.places, ...data.sites];
  const ways = (isFar) => points.filter(({ joins, km }) => joins && km > data.far_km === isFar).map(({ at, joins }) => [at, joins]);

  lines("Road", unpack(data.roads), { color: "#aab4c0", weight: 0.9 });
  lines("Road that cannot be driven to and from the rest", unpack(data.stray), { color: "#cc79a7", weight: 2.5 });
  lines("Way to the road", ways(false), { color: "#009e73", weight: 1.2 });
  lines(`Way to the road of over ${data.far_km} km`, ways(true), { color: "#d55e00", weight: 2.5 });
  for (const { at, text } of data.contradictions) {
    signs.set("Time that contradicts the positions", '<path d="M-10 0H10" stroke="#d55e00" stroke-width="3" stroke-dasharray="5 3"/>');
    L.polyline(at, { color: "#d55e00", weight: 2, dashArray: "6 4" }).bindTooltip(() => element("div", text), { sticky: true }).addTo(layer);
  }
  const small = points.length > 1000 ? 1.3 : 3.5;
  const drawSites = () => data.sites.forEach((site) => dot("Site", site, data.sites.length > 200 ? small + 1.5 : 6.5, "#fff", "#16263a"));
  // The fewer go on top.
  if (data.sites.length >= data.places.length) drawSites();
  for (const place of data.places) {
    if (place.cut_off) dot("Place that no site reaches", place, 6, "#000", "#d55e00");
    else dot("Place", place, small, "#0072b2", "#0072b2");
  }
  if (data.sites.length < data.places.length) drawSites();
  map.fitBounds(L.latLngBounds(points.map(({ at }) => at)), { padding: [16, 16], maxZoom: 15, animate: false });
  legend.replaceChildren(element("div", ...[...signs].map(([words, shape]) => legendEntry(words, shape))));
  return layer.addTo(map);
}
