"use strict";

// From light to dark, so the order survives any colour-blindness and a grey printer.
const TIME_COLOURS = ["#fdf3b4", "#fdcb6e", "#f7924a", "#dd513a", "#a02b63", "#4b1769"];
const NO_ROUTE_COLOUR = "#000004";

/** The map's signs, each on a square from -10 to 10, with its words for the legend. */
const SYMBOLS = {
  station: ["Station", '<rect x="-7" y="-7" width="14" height="14" rx="2" fill="#16263a" stroke="#fff" stroke-width="2"/>'],
  new: ["New station", '<path d="M0-11 11 0 0 11-11 0Z" fill="#0072b2" stroke="#fff" stroke-width="2"/>'],
  givenUp: [
    "Given up",
    '<rect x="-6" y="-6" width="12" height="12" rx="2" fill="#fff" stroke="#55657a" stroke-width="1.5"/>' +
      '<path d="M-3-3 3 3M3-3-3 3" stroke="#55657a" stroke-width="1.5"/>',
  ],
  move: ["Move", '<path d="M-10 0H10M4-5 10 0 4 5" fill="none" stroke="#0072b2" stroke-width="2.5"/>'],
  slowed: ["Site slowed", '<circle r="9" fill="none" stroke="#007f5f" stroke-width="2" stroke-dasharray="3.5 2"/>'],
  quicker: ["Site quicker", '<circle r="9" fill="none" stroke="#007f5f" stroke-width="1.5"/>'],
  closed: ["Out of action", '<circle r="9" fill="none" stroke="#007f5f" stroke-width="2"/><path d="M-6 6 6-6" stroke="#007f5f" stroke-width="2"/>'],
  changedPlace: ["Access or demand changed", '<circle r="6" fill="#fff" stroke="#007f5f" stroke-width="3"/>'],
  delayed: ["Waits longer than usual", '<circle r="6.5" fill="#fff" stroke="#000" stroke-width="2.5"/>'],
  closedRoad: ["Road closed", '<path d="M-10 0H10" stroke="#000" stroke-width="5"/>'],
  slowedRoad: ["Road slowed", '<path d="M-10 0H10" stroke="#00a67d" stroke-width="4"/>'],
  spoke: ["Served from", '<path d="M-10 4 10-4" stroke="#9aa7b6" stroke-width="1.5"/>'],
};
SYMBOLS.kept = ["Station kept", SYMBOLS.station[1]];

const drawing = (shape, size) => `<svg viewBox="-10 -10 20 20" width="${size}" height="${size}">${shape}</svg>`;

function symbolIcon(kind, size) {
  return L.divIcon({ className: `symbol ${kind}-symbol`, html: drawing(SYMBOLS[kind][1], size), iconSize: [size, size] });
}

function legendEntry(text, shape) {
  const made = element("span", text);
  made.insertAdjacentHTML("afterbegin", drawing(shape, 15));
  return made;
}

function showLegend({ breaks, travel, unit, larger = "demand" }, kinds, legend = document.getElementById("legend")) {
  const dot = (colour) => `<circle r="8" fill="${colour}" stroke="#0006"/>`;
  const classes = TIME_COLOURS.map((colour, i) => {
    const [low, high] = [breaks[i - 1], breaks[i]].map((limit) => limit?.toLocaleString("en", { maximumSignificantDigits: 6 }));
    return legendEntry(low && high ? `${low}–${high}` : high ? `up to ${high}` : `over ${low}`, dot(colour));
  });
  if (kinds.has("noRoute")) classes.push(legendEntry("no route", dot(NO_ROUTE_COLOUR)));
  const order = ["station", "kept", ...Object.keys(SYMBOLS)];
  const signs = [...new Set(order)].filter((kind) => kinds.has(kind)).map((kind) => legendEntry(...SYMBOLS[kind]));
  legend.replaceChildren(
    element("div", element("b", `Places by ${travel} (${unit})`), ...classes, element("span", `Larger dots have more ${larger}.`)),
    element("div", ...signs),
  );
}
