// Places by their mean response time, and stations with their numbers of vehicles.
{
  const data = readData("map-data");
  const map = newMap(false);
  const bounds = L.latLngBounds([...data.places, ...data.stations].map(({ lat, lon }) => [lat, lon]));
  const fit = () => map.fitBounds(bounds, { padding: [16, 16], maxZoom: 15, animate: false });
  fit();
  offerTiles(map);
  L.polyline(unpack(data.roads), { color: "#bcc5cf", weight: 0.8, interactive: false }).addTo(map);

  const tip = (name, text) => element("div", element("b", name), element("br"), text);
  const colour = (mean) => TIME_COLOURS[data.breaks.filter((limit) => mean > limit).length];
  // A short log has few places with calls enough to be shown, but most stations' areas have.
  for (const { lat, lon, name, area_mean_response: mean } of data.areas ? data.stations : []) {
    if (mean === null) continue;
    L.circleMarker([lat, lon], { radius: 24, fillColor: colour(mean), fillOpacity: 0.55, stroke: false })
      .bindTooltip(() => tip(`Nearest to ${name}`, `${figure(mean)} minutes`), { sticky: true })
      .addTo(map);
  }
  const places = data.places.toSorted((a, b) => b.calls - a.calls);
  const largest = places.length > 2000 ? 5 : 13;
  for (const { lat, lon, name, calls, mean_response: mean } of places) {
    L.circleMarker([lat, lon], {
      radius: largest * (0.3 + 0.7 * Math.sqrt(calls / places[0].calls)),
      fillColor: colour(mean),
      fillOpacity: 0.95,
      color: "#0006",
      weight: 1,
    })
      .bindTooltip(() => tip(name, `${figure(mean)} minutes over ${figure(calls)} calls`), { sticky: true })
      .addTo(map);
  }
  for (const { lat, lon, name, vehicles, busy } of data.stations) {
    const count = vehicles > 1 ? `<text y="4" text-anchor="middle" font-size="11" fill="#fff">${Number(vehicles)}</text>` : "";
    const size = vehicles > 1 ? 22 : 13;
    const icon = L.divIcon({ className: "symbol", html: drawing(SYMBOLS.station[1] + count, size), iconSize: [size, size] });
    const work = busy === null ? "" : `, busy ${figure(100 * busy)}% of the time`;
    L.marker([lat, lon], { icon })
      .bindTooltip(() => tip(name, `${vehicles} vehicle${vehicles > 1 ? "s" : ""}${work}`))
      .addTo(map);
  }
  showLegend({ breaks: data.breaks, travel: "mean response time", unit: "minutes", larger: "calls" }, new Set(["station"]));
  addEventListener("layout", () => map.invalidateSize({ animate: false }) && fit());
}
