// What every map has: its frame, its tiles and its roads.

function newMap(imperial, frame = "map") {
  const map = L.map(frame, { zoomSnap: 0.1, preferCanvas: true, scrollWheelZoom: false, maxZoom: 18 });
  map.attributionControl.setPrefix("Leaflet");
  L.control.scale({ imperial }).addTo(map);
  // The wheel scrolls the page until the reader has clicked on the map.
  map.on("click", () => map.scrollWheelZoom.enable());
  map.on("mouseout", () => map.scrollWheelZoom.disable());
  return map;
}

function offerTiles(map, box = document.getElementById("tiles")) {
  const tiles = L.tileLayer(box.dataset.source, {
    attribution: box.dataset.source.includes("openstreetmap") ? '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors' : "",
    referrerPolicy: "origin",
  });
  const notice = element("p");
  notice.className = "aside";
  notice.id = "tiles-refused";
  notice.setAttribute("role", "status");
  tiles.on("tileerror", () => {
    const why = location.protocol === "file:" ? "Many servers refuse a page that is opened from a disk. " : "";
    notice.textContent = `The background map did not load: you may be offline, or its server refused. ${why}` +
      "Everything else works without it. ROBUST_DESIGN_TILES names another server.";
    if (!document.getElementById(notice.id)) box.closest(".controls").after(notice);
  });
  const update = () => {
    notice.remove();
    box.checked ? tiles.addTo(map) : tiles.remove();
  };
  box.addEventListener("change", update);
  map.on("unload", () => box.removeEventListener("change", update));
  update();
}

/** The inverse of `packed_lines` in report/views.py. */
function unpack(steps) {
  const paths = [];
  let [lat, lon] = [0, 0];
  const next = (i) => [(lat += steps[i]) / 1e5, (lon += steps[i + 1]) / 1e5];
  for (let i = 0; i < steps.length; i += 4) paths.push([next(i), next(i + 2)]);
  return paths;
}
