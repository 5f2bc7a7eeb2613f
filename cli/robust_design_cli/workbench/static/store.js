// What the tabs share. After a change, the tab that is open draws itself again.
import { call } from "./api.js";

/** @type {{ options: Record<string, { label: string, scale: number, least: number | null, most: number | null }>, inputs: any, region: any, desk: any, designs: any[], run: any }} */
export const store = { options: {}, inputs: null, region: null, desk: null, designs: [], run: { state: "none" } };

export const redraw = () => dispatchEvent(new Event("changed"));

let keeping = Promise.resolve();

/** Changes the desk, and has the server keep it. One save follows another, so that the last one stands. */
export function change(changes, { quietly = false } = {}) {
  const desk = Object.assign(store.desk, changes);
  keeping = keeping.catch(() => {}).then(() => call("PUT", "desk", desk));
  if (!quietly) redraw();
}

/** The time within which demand counts as reached, if that is what the planner asks about. */
export const within = () => (["within", "fewest"].includes(store.desk.answers.aim) ? Number(store.desk.answers.within) : null);

export const positionOf = (id) => store.region.positions.get(id);

export const nameOf = (id) => store.region.sites.names[positionOf(id)];

const collator = new Intl.Collator(undefined, { numeric: true });

/** As a select's options, in the order of the names. */
export const byName = (ids) => ids.map((id) => [id, nameOf(id)]).sort((a, b) => collator.compare(a[1], b[1]));

export const todaysStations = () => store.region.today.map((site) => store.region.ids[site]);

/** The saved designs that have a result, and whose stations are all sites of today's inputs. */
export const usableDesigns = () => store.designs.filter(({ stations }) => stations.length && stations.every((id) => store.region.positions.has(id)));

export const areSame = (some, others) => some.length === others.length && new Set([...some, ...others]).size === some.length;

/** The newest design of today's inputs that has just these stations. */
export const savedAs = (stations) => usableDesigns().findLast((each) => each.inputs === store.inputs.digest && areSame(each.stations, stations));

export async function loadDesigns() {
  store.designs = await call("GET", "designs");
}

/** Fetches the region if the inputs or the measure have changed, and clears the desk of sites that are gone. */
export async function loadRegion() {
  const key = `${store.inputs.digest} ${within()}`;
  if (store.region?.key === key) return;
  const region = await call("GET", `region${within() === null ? "" : `?within=${within()}`}`);
  store.region = { ...region, key, digest: store.inputs.digest, positions: new Map(region.ids.map((id, site) => [id, site])) };
  const { stations, pinned, banned, marks, design } = store.desk;
  const isKnown = (id) => store.region.positions.has(id);
  const changes = {
    stations: stations.length && stations.every(isKnown) ? stations : todaysStations(),
    pinned: stations.every(isKnown) ? pinned.filter(isKnown) : [],
    banned: banned.filter(isKnown),
    marks: stations.every(isKnown) ? marks.filter(({ site }) => !site || isKnown(site)) : [],
    design: usableDesigns().some(({ number }) => number === design) ? design : null,
  };
  change(changes, { quietly: true });
}
