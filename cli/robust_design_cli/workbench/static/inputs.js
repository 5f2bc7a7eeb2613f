// Files: dropping them, saying what they are, and seeing what was understood.
import { call } from "./api.js";
import { $, aside, button, counted, fillSelect, keyed, make, note, refill } from "./parts.js";
import { showInputs } from "./stage.js";
import { change, redraw, store } from "./store.js";

const ROLES = {
  places: "Places to be reached",
  sites: "Sites for stations",
  today: "Today's stations",
  roads: "Roads",
  nodes: "Nodes of the roads",
  times: "Travel times",
  scenarios: "Scenarios",
  calls: "A call log",
  areas: "Flooded areas",
  depths: "Flood depths",
  unused: "Not used",
};
const POSITION = { lat: "Latitude", lon: "Longitude", x: "Easting (x)", y: "Northing (y)" };
const COLUMNS = {
  places: { id: "Id", name: "Name", weight: "People or calls", current: "Station today", ...POSITION },
  sites: { id: "Id", name: "Name", current: "Station today", status: "Required or forbidden", ...POSITION },
  today: { id: "Id", name: "Name", ...POSITION },
  roads: { from: "From", to: "To", time: "Time", length: "Length", speed: "Speed", oneway: "One way" },
  nodes: { id: "Id", ...POSITION },
  times: { site: "Site", place: "Place", time: "Time" },
  scenarios: { scenario: "Scenario", change: "Change", id: "Id", factor: "Factor" },
  calls: { time: "Time", place: "Place", duration: "Duration", priority: "Priority", ...POSITION },
};
const unfolded = new Set();

async function reading(words, work) {
  $("inputs").ariaBusy = true;
  $("findings").replaceChildren(note("", words));
  try {
    store.inputs = await work();
  } finally {
    redraw();
  }
}

async function choose(kind, file = null) {
  await reading("Reading…", () => call("PUT", "inputs/source", { kind, file }));
}

async function upload(files) {
  const limit = store.inputs.most_file_bytes;
  const tooLarge = files.find(({ size }) => size > limit);
  if (tooLarge) throw new Error(`${tooLarge.name} is over the limit of ${limit / 2 ** 20} MiB. Name it in a problem file, and start the workbench with that.`);
  await reading(`Reading ${counted(files.length, "file")}…`, async () => {
    for (const file of files) await call("PUT", `files/${encodeURIComponent(file.name)}`, file);
    const { source } = store.inputs;
    const file = files.findLast(({ name }) => /\.toml$/i.test(name))?.name ?? (source?.kind === "dropped" ? source.file : null);
    return call("PUT", "inputs/source", { kind: file ? "dropped" : "draft", file });
  });
}

async function remove(name) {
  await call("DELETE", `files/${encodeURIComponent(name)}`);
  const { source } = store.inputs;
  await (source.kind === "dropped" && source.file !== name ? choose("dropped", source.file) : choose("draft"));
}

const redraft = (changes) => reading("Reading…", () => call("PUT", "inputs/draft", { ...store.inputs.draft, ...changes }));

function correct({ file, layer }, role, keys) {
  const others = store.inputs.draft.corrections.filter((each) => each.file !== file || each.layer !== layer);
  return redraft({ corrections: [{ file, layer, role, keys }, ...others] });
}

function columnChoices(entry, id) {
  const selects = Object.entries(COLUMNS[entry.role]).map(([key, words]) => {
    const options = [["auto", "Find it by its name"], ...entry.headers.map((header) => [`:${header}`, header])];
    const select = fillSelect(keyed(`${id} ${key}`, element("select")), options, `:${entry.keys[key]}`);
    select.onchange = () => {
      const { [key]: _, ...keys } = entry.keys;
      return correct(entry, entry.role, select.value === "auto" ? keys : { ...keys, [key]: select.value.slice(1) });
    };
    return element("label", words, select);
  });
  const ontoggle = ({ target }) => (target.open ? unfolded.add(id) : unfolded.delete(id));
  return make("details", { open: unfolded.has(id), ontoggle }, keyed(`${id} columns`, element("summary", "Correct a column")), make("div", { className: "columns" }, ...selects));
}

const removal = (name) => button(`remove ${name}`, "Remove", () => remove(name), `Remove ${name}`);

function entryCard(entry) {
  const id = entry.layer ? `${entry.file}: ${entry.layer}` : entry.file;
  const role = fillSelect(keyed(`${id} role`, make("select", { ariaLabel: `What ${id} holds` })), Object.entries(ROLES), entry.role);
  role.onchange = () => correct(entry, role.value, {});
  const top = make("div", { className: "row" }, element("h3", id), role, removal(entry.file));
  const hasColumns = entry.role in COLUMNS && entry.headers.length > 0;
  const doubts = entry.doubts.map((doubt) => aside(`Check this: ${doubt}`));
  return make("div", { className: "card" }, top, aside(entry.why), ...doubts, hasColumns && columnChoices(entry, id));
}

function fileCards() {
  const { files, recognised, source } = store.inputs;
  if (!["draft", "dropped"].includes(source?.kind)) return [];
  const entries = source.kind === "draft" ? recognised : [];
  const others = files.filter((name) => !entries.some(({ file }) => file === name));
  const plain = others.map((name) => {
    const use = /\.toml$/i.test(name) && name !== source.file && button(`use ${name}`, "Use it", () => choose("dropped", name));
    return make("div", { className: "card" }, make("div", { className: "row" }, element("h3", name), use, removal(name)));
  });
  return [...entries.map(entryCard), ...plain];
}

function sourceButtons() {
  const { source, started_with, files } = store.inputs;
  const kind = source?.kind ?? "started";
  return [
    button("example", "Open the example", () => choose("example")),
    button("hazards", "The example with hazards", () => choose("hazards")),
    started_with && kind !== "started" && button("started", `Back to ${started_with}`, () => choose("started")),
    files.length > 0 && kind !== "draft" && button("draft", "Work out my files", () => choose("draft")),
    kind === "started" && started_with && button("again", "Read the files again", () => choose("started")),
  ];
}

const listed = (lines) => element("ul", ...lines.map((line) => element("li", line)));

function verdict() {
  const { findings, digest } = store.inputs;
  const { problem, errors, warnings } = findings;
  const parts = [
    errors.length > 0 && note("bad", element("h3", "What must be mended"), listed(errors)),
    warnings.length > 0 && note("", element("h3", "What looks wrong"), listed(warnings)),
  ];
  if (!digest) return parts;
  const travel = { times: "a table of times", roads: "roads", speed_kmh: "straight lines" }[problem.source];
  const disruptions = [problem.scenarios > 1 && counted(problem.scenarios - 1, "listed disruption"), problem.hazards.length && counted(problem.hazards.length, "hazard")];
  const words =
    `${counted(problem.places, "place")} with a demand of ${figure(problem.total_weight)}, ${counted(problem.sites, "possible site")}, ` +
    `and ${counted(problem.current, "station")} today. Travel is by ${travel}. ` +
    `It plans for ${disruptions.filter(Boolean).join(" and ") || "a normal day only"}.`;
  const next = button("next", "Go on to solve", () => {
    change({ tab: "solve" });
    $("tab-solve").focus();
  });
  return [note("good", element("h3", "Ready"), element("p", words), Object.assign(next, { className: "main" })), ...parts];
}

export async function show(isStale) {
  const { draft, findings, source, most_file_bytes, recognised } = store.inputs;
  $("upload-limit").textContent = `Up to ${most_file_bytes / 2 ** 20} MiB each. They are copied, and stay on this computer.`;
  refill($("sources"), ...sourceButtons());
  refill($("findings"), ...verdict());
  refill($("file-list"), ...fileCards());
  $("draft").hidden = source?.kind !== "draft" || !recognised.length;
  const log = recognised.find(({ role }) => role === "calls");
  const { priorities } = $("draft").elements;
  priorities.closest("label").hidden = !log;
  priorities.placeholder = log?.priorities.length ? `A guess: ${log.priorities.join(", ")}` : "";
  for (const field of $("draft").elements) {
    if (field.type === "checkbox") field.checked = draft[field.name];
    else if (field !== document.activeElement) field.value = draft[field.name] ?? "";
  }
  const notes = [...findings.notes, ...(findings.problem?.hazards ?? []).map((words) => `A hazard: ${words}.`)];
  $("understood").replaceChildren(...(notes.length ? [element("h3", "What was understood"), listed(notes)] : []));
  await showInputs(isStale);
}

$("draft").onchange = ({ target }) => {
  if (!target.reportValidity()) return null;
  const value = target.type === "checkbox" ? target.checked : target.value || null;
  return redraft({ [target.name]: value });
};
$("choose-files").onclick = () => $("file-input").click();
$("file-input").onchange = ({ target }) => {
  const files = [...target.files];
  target.value = "";
  return upload(files);
};
// Anywhere on the page, since a browser would otherwise leave the page for the file.
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  if (!event.dataTransfer.files.length) return;
  change({ tab: "inputs" }, { quietly: true });
  upload([...event.dataTransfer.files]);
});
