// Small pieces of page. Text only ever becomes text nodes.

export const $ = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** An element with properties, such as `className` or `onclick`. Children that are false or empty are left out. */
export const make = (tag, properties, ...children) => Object.assign(element(tag, ...children.filter(Boolean)), properties);

export const aside = (text) => make("p", { className: "aside" }, text);

export const note = (kind, ...children) => make("div", { className: `note ${kind}` }, ...children);

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** `key` names a control for `refill`. */
export function keyed(key, control) {
  control.dataset.key = key;
  return control;
}

export const button = (key, text, onclick, ariaLabel = null) => keyed(key, make("button", { type: "button", onclick, ariaLabel }, text));

/** Replaces the children, and keeps the keyboard's place among them. */
export function refill(container, ...children) {
  const hadFocus = container.contains(document.activeElement);
  const { key } = document.activeElement.dataset;
  container.replaceChildren(...children.filter(Boolean));
  if (!hadFocus) return;
  const controls = [...container.querySelectorAll("[data-key]")];
  const next = controls.find((control) => control.dataset.key === key) ?? controls[0];
  (next ?? document.querySelector('[role="tab"][aria-selected="true"]')).focus({ preventScroll: true });
}

/** `options` are [value, text]. The choice stays if it can. */
export function fillSelect(select, options, wanted = select.value) {
  select.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  if (options.some(([value]) => value === wanted)) select.value = wanted;
  return select;
}

/** A control that is switched off this way keeps the focus. `main.js` swallows its clicks. */
export const allow = (control, isAllowed) => control.setAttribute("aria-disabled", !isAllowed);

export const row = (tag, cells) => element("tr", ...cells.map((cell) => (cell instanceof HTMLTableCellElement ? cell : element(tag, cell))));

export const table = (headings, rows) => element("table", element("thead", row("th", headings)), element("tbody", ...rows.map((cells) => row("td", cells))));

export const numeric = (text, tag = "td", more = "") => make(tag, { className: `figure ${more}`, title: tag === "th" ? text : "" }, text);

export const rowHeading = (text, detail) => make("th", { scope: "row" }, text, detail && element("small", detail));

export const tag = (state, text = state) => make("span", { className: `tag ${state.replace(" ", "-")}` }, text);

/** Above zero if `now` is the better figure. No route is the worst of all. */
export function lead(now, before) {
  if (now.value === null || before.value === null) return (now.value !== null) - (before.value !== null);
  const gain = (now.value - before.value) * (now.higher_is_better ? 1 : -1);
  return now.text === before.text ? 0 : gain;
}

/** The server's figures, each beside the same figure of what went before. */
export function figureTable(figures, before, headings) {
  const rows = figures.map((now) => {
    const earlier = before.find(({ key }) => key === now.key);
    const gain = earlier ? lead(now, earlier) : 0;
    const mark = gain > 0 ? "better" : gain < 0 ? "worse" : "";
    const cell = numeric(now.text, "td", mark);
    if (mark) cell.append(element("small", mark));
    return [rowHeading(now.label, now.detail), ...(before.length ? [numeric(earlier?.text ?? "–")] : []), cell];
  });
  return table(["", ...headings.slice(before.length ? 0 : 1).map((text) => numeric(text, "th"))], rows);
}

export function affectedList(title, { places, share, most }, unit) {
  const time = (value) => (value === null ? "no route" : figure(value));
  const items = most.map(([name, before, after]) => element("li", element("span", name), element("span", `${time(before)} → ${time(after)}`)));
  const summary = places ? `${counted(places, "place")}, ${share} of the demand. In ${unit}:` : "Nobody.";
  return element("div", element("h3", title), aside(summary), make("ul", { className: "places" }, ...items));
}
