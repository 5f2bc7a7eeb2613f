// @ts-check
// Each station's area by how far the model's mean response is from the real one.
{
  /** @type {{ roads: number[], areas: { name: string, at: number[], calls: number, real: number, model: number }[] }} */
  const { areas, roads } = readData("error-data");
  // Orange and purple stay apart under any colour-blindness. The limits are shares of the real mean.
  const CLASSES = [
    { upTo: -0.15, colour: "#b35806", words: "over 15% too short" },
    { upTo: -0.05, colour: "#f1a340", words: "5–15% too short" },
    { upTo: 0.05, colour: "#f7f7f7", words: "within 5%" },
    { upTo: 0.15, colour: "#998ec3", words: "5–15% too long" },
    { upTo: Infinity, colour: "#542788", words: "over 15% too long" },
  ];
  // @ts-expect-error: Leaflet is a script of the page, and comes without types.
  const leaflet = L;
  const map = newMap(false, "error-map");
  const bounds = leaflet.latLngBounds(areas.map(({ at }) => at));
  const fit = () => map.fitBounds(bounds, { padding: [28, 28], maxZoom: 15, animate: false });
  fit();
  offerTiles(map, document.getElementById("error-tiles"));
  leaflet.polyline(unpack(roads), { color: "#bcc5cf", weight: 0.8, interactive: false }).addTo(map);

  const byCalls = areas.toSorted((a, b) => b.calls - a.calls);
  for (const { name, at, calls, real, model } of byCalls) {
    const words = `${figure(model)} minutes against a real ${figure(real)}, over ${figure(calls)} calls`;
    leaflet
      .circleMarker(at, {
        radius: 5 + 15 * Math.sqrt(calls / byCalls[0].calls),
        fillColor: CLASSES.find(({ upTo }) => model / real - 1 <= upTo)?.colour,
        fillOpacity: 0.9,
        color: "#0008",
        weight: 1,
      })
      .bindTooltip(() => element("div", element("b", `Nearest to ${name}`), element("br"), words), { sticky: true })
      .addTo(map);
  }
  const entries = CLASSES.map(({ colour, words }) => legendEntry(words, `<circle r="8" fill="${colour}" stroke="#0008"/>`));
  document
    .getElementById("error-legend")
    ?.replaceChildren(element("div", element("b", "The model's mean"), ...entries, element("span", "Larger discs have more calls.")));
  addEventListener("layout", () => map.invalidateSize({ animate: false }) && fit());
}
