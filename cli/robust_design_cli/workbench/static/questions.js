// @ts-check
// The plain questions, and the typed request that their answers make.
import { $ } from "./parts.js";
import { change, store } from "./store.js";

/** @typedef {HTMLInputElement | HTMLSelectElement} Field */

const form = /** @type {HTMLFormElement} */ ($("questions"));
const fields = /** @type {Field[]} */ ([...form.elements]).filter(({ name }) => name);
/** @param {string} name */
const field = (name) => /** @type {Field} */ (form.elements.namedItem(name));
/** @param {Field} control */
const labelOf = (control) => /** @type {HTMLElement} */ (control.parentElement);
/** Those that stand for a setting, whose limits and scale the server declares. */
const settingFields = fields.filter(({ dataset }) => dataset.option);
/** @param {Field} control */
const optionOf = (control) => store.options[control.dataset.option ?? ""];
// With hazards, a run would otherwise go on growing its sample for as long as it may. The page has fresh draws of its own.
const QUICK_SAMPLE = { draws: 250, test_draws: 0 };

/** Fills the form from the desk. The answers that were given for another problem give way to this one's usual ones. */
export function restoreAnswers() {
  const { problem } = store.inputs.findings;
  const hasHazards = problem.hazards.length > 0;
  const isDisrupted = hasHazards || problem.scenarios > 1;
  const about = JSON.stringify([problem.name, problem.stations, hasHazards, isDisrupted]);
  if (store.desk.answers.about !== about) {
    form.reset();
    const usual = { about, count: `${problem.stations}`, bad_days: hasHazards ? "cvar" : "worst", limit: hasHazards ? "0.03" : "" };
    change({ answers: { ...Object.fromEntries(fields.map(({ name, value }) => [name, value])), ...usual } }, { quietly: true });
  }
  const { answers } = store.desk;
  for (const each of fields) if (each !== document.activeElement) each.value = answers[each.name];
  for (const each of settingFields) Object.assign(each, { min: optionOf(each).least ?? "", max: optionOf(each).most ?? "" });
  for (const label of form.querySelectorAll("label")) {
    if (label.dataset.for) label.hidden = !label.dataset.for.split(" ").includes(answers.aim);
  }
  $("moves-question").hidden = !problem.current;
  labelOf(field("limit")).hidden ||= !isDisrupted && answers.bad_days !== "lose";
  for (const each of fields) each.disabled = labelOf(each).hidden;
  const days = /** @type {HTMLSelectElement} */ (field("bad_days")).options;
  days[0].hidden = days[2].hidden = !isDisrupted || ["longest", "fewest"].includes(answers.aim);
  days[1].text = isDisrupted ? "The very worst" : "None: a normal day";
  days[3].text = isDisrupted ? "The worst, or any one station lost" : "Any one station lost";
  if (days[days.selectedIndex].hidden) days.selectedIndex = 1;
  for (const unit of document.querySelectorAll(".unit")) unit.textContent = problem.unit;
}

/** @param {Field} control */
function numberIn(control) {
  if (control.disabled || control.value === "") return null;
  return Number(control.value) / (optionOf(control)?.scale ?? 1);
}

/**
 * A request to solve or relocate.
 * @param {number | null} count With one it is a re-plan, which is to be quick.
 */
export function requestOf(count = null) {
  const [aim, days] = [field("aim").value, field("bad_days").value];
  const fewest = aim === "fewest" && count === null;
  /** @type {Record<string, unknown>} */
  const settings = {
    ...Object.fromEntries(settingFields.map((each) => [each.dataset.option, numberIn(each)])),
    method: "exact",
    objective: aim === "longest" ? "longest" : days === "lose" ? "worst" : days,
    lose: days === "lose" ? 1 : null,
    fewest,
    // Its choices are the setting's own values, and saved answers hold them so.
    normal_day_limit: numberIn(field("limit")),
  };
  if (!fewest) settings.share = null;
  if (count !== null) Object.assign(settings, { alternatives: 0 }, store.inputs.findings.problem.hazards.length ? QUICK_SAMPLE : {});
  return { command: settings.max_moves === null ? "solve" : "relocate", stations: count ?? numberIn(field("count")), settings };
}

form.onchange = (/** @type {Event} */ event) => {
  const target = /** @type {Field} */ (event.target);
  if (target.reportValidity()) change({ answers: { ...store.desk.answers, [target.name]: target.value } });
};
