"use strict";

const readData = (id) => JSON.parse(document.getElementById(id).textContent);

const figure = (value) =>
  value.toLocaleString("en", Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });

const siteChange = (factor) => (factor === null ? "out of action" : `takes ${figure(factor)}× as long`);

/** Strings among the children become text nodes, so a name is never read as markup. */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const numeric = heading.classList.contains("figure");
  const before = heading.getAttribute("aria-sort");
  const rising = before ? before === "descending" : !numeric;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", rising ? "ascending" : "descending");

  const collator = new Intl.Collator(undefined, { numeric: true });
  const compare = numeric
    ? (a, b) => Number(a.dataset.value || -Infinity) - Number(b.dataset.value || -Infinity) || 0
    : (a, b) => collator.compare(a.textContent, b.textContent);
  const column = heading.cellIndex;
  body.append(...[...body.rows].sort((a, b) => (rising ? 1 : -1) * compare(a.cells[column], b.cells[column])));
}

for (const heading of document.querySelectorAll(".sortable thead th")) {
  heading.addEventListener("click", () => sortBy(heading));
}

// A browser does not wait for a canvas to notice the paper's width, so whatever draws listens for "layout".
for (const [event, onPaper] of [["beforeprint", true], ["afterprint", false]]) {
  addEventListener(event, () => {
    document.body.classList.toggle("paper", onPaper);
    dispatchEvent(new Event("layout"));
  });
}
