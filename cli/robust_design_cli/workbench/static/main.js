// The tabs, and the banner for whatever goes wrong.
import { call, latestOnly } from "./api.js";
import * as cluster from "./cluster.js";
import * as compare from "./compare.js";
import * as disrupt from "./disrupt.js";
import * as inputs from "./inputs.js";
import { $, allow } from "./parts.js";
import { restoreAnswers } from "./questions.js";
import { followRuns } from "./runs.js";
import * as solve from "./solve.js";
import { change, loadDesigns, loadRegion, redraw, store } from "./store.js";
import * as takeAway from "./take_away.js";
import * as whatIf from "./what_if.js";

const TABS = { inputs, solve, "what-if": whatIf, disrupt, compare, "take-away": takeAway, cluster };
const ON_THE_MAP = ["inputs", "solve", "what-if", "disrupt"];
const NEED_A_PROBLEM = ["solve", "what-if", "disrupt", "compare"];
const begin = latestOnly();
let open = null;

function showTrouble(text) {
  $("trouble").hidden = !text;
  $("trouble").firstChild.textContent = text;
  dispatchEvent(new Event("layout"));
}

const isAvailable = (name) => Boolean(store.inputs.digest) || !NEED_A_PROBLEM.includes(name);

async function draw() {
  const isStale = begin();
  const name = store.desk.tab in TABS && isAvailable(store.desk.tab) ? store.desk.tab : "inputs";
  if (open !== name) TABS[open]?.leave?.();
  open = name;
  for (const each of Object.keys(TABS)) {
    $(each).hidden = each !== name;
    Object.assign($(`tab-${each}`), { ariaSelected: each === name, tabIndex: each === name ? 0 : -1 });
    allow($(`tab-${each}`), isAvailable(each));
  }
  $("stage").hidden = !ON_THE_MAP.includes(name);
  const title = store.inputs.findings.problem?.name;
  $("problem-name").textContent = title ?? "Where should the stations go?";
  document.title = title ? `${title}: Robust Design` : "Robust Design";
  $(name).ariaBusy = true;
  try {
    if (NEED_A_PROBLEM.includes(name)) {
      restoreAnswers();
      await loadRegion();
    }
    if (!isStale()) await TABS[name].show(isStale);
  } finally {
    if (!isStale()) $(name).ariaBusy = false;
  }
}

function step(event) {
  const names = Object.keys(TABS).filter(isAvailable);
  const here = names.indexOf(open);
  const next = { ArrowLeft: here - 1, ArrowRight: (here + 1) % names.length, Home: 0, End: -1 }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  $(`tab-${names.at(next)}`).click();
  $(`tab-${names.at(next)}`).focus();
}

addEventListener("unhandledrejection", (event) => {
  // A refusal is for the planner. Anything else is a fault of this page, and belongs in the console too.
  if (event.reason.constructor === Error) event.preventDefault();
  showTrouble(event.reason.message);
});
addEventListener("submit", (event) => event.preventDefault());
addEventListener(
  "click",
  (event) => {
    if (event.target.closest('[aria-disabled="true"]')) {
      event.preventDefault();
      event.stopPropagation();
    } else if (!$("trouble").hidden && event.target.closest("button")) showTrouble("");
  },
  { capture: true },
);
for (const name of Object.keys(TABS)) $(`tab-${name}`).onclick = () => store.desk && change({ tab: name });
document.querySelector('[role="tablist"]').onkeydown = step;
addEventListener("changed", draw);

// The cookie holds the token now, so it need not stay in the address for a projector to show.
history.replaceState(null, "", "/");
$("problem-name").textContent = "Reading…";
[store.options, store.inputs, store.desk] = await Promise.all([call("GET", "options"), call("GET", "inputs"), call("GET", "desk"), loadDesigns()]).catch((error) => {
  showTrouble(error.message);
  throw error;
});
followRuns(showTrouble);
redraw();
