// The scenario picker, the choice of design, and the words under the map.
{
  const MOST_LISTED = 6;
  const data = readData("explorer-data");
  const [normalDay] = data.scenarios;
  const picker = document.getElementById("scenario");
  const map = document.getElementById("map") && new DesignMap(data);
  let chosenKey = "answer";

  /** One design in one scenario, with the stations (`before`) that its changes are shown against. */
  const select = (scenario, key) => {
    const view = scenario.views[key];
    const design = data.designs.find((each) => each.key === key);
    const surges = new Map(scenario.demand);
    const weight = (place) => data.places.weights[place] * (surges.get(place) ?? 1);
    const loads = new Map();
    view.serving?.forEach((site, place) => loads.set(site, (loads.get(site) ?? 0) + weight(place)));
    return {
      scenario,
      view,
      weight,
      load: (site) => loads.get(site) ?? 0,
      label: design?.label ?? "Contingency plan",
      usual: normalDay.views[design ? key : (view.start ?? "answer")],
      sites: design?.sites ?? view.sites,
      before: design ? data.today : view.baseline,
      moves: key === "answer" ? data.moves : [],
    };
  };

  const part = (title, ...children) => element("div", element("h3", title), ...children);
  const list = (rows) =>
    element("ul", ...rows.slice(0, MOST_LISTED).map((row) => element("li", ...row.map((text) => element("span", text)))));
  const outcome = (view) =>
    view.figure === null ? "some demand cannot be reached at all" : `the ${data.title} is ${view.figure}`;
  const named = (sites) => {
    const names = sites.slice(0, MOST_LISTED).map((site) => data.sites.names[site]);
    if (sites.length > MOST_LISTED) names.push(`${sites.length - MOST_LISTED} more`);
    return new Intl.ListFormat("en-GB").format(names);
  };

  const situation = ({ scenario, view, label, sites }) => {
    const result = element("p", `${label}: ${outcome(view)}.`);
    if (scenario === normalDay) return part("A normal day", element("p", "Nothing is disrupted."), result);
    const changes = scenario.disruptions.join(", ") || "nothing changes";
    const hit = scenario.sites.filter(([site]) => sites.includes(site));
    return part(
      "What is disrupted",
      element("p", `${changes[0].toUpperCase()}${changes.slice(1)}.`),
      hit.length ? element("p", `That hits ${hit.length} of the ${sites.length} stations:`) : "",
      list(hit.map(([site, factor]) => [data.sites.names[site], siteChange(factor)])),
      result,
    );
  };

  const sufferers = ({ scenario, view, usual, weight }) => {
    const time = (times, place) => times[place] ?? Number.MAX_SAFE_INTEGER;
    const shown = (value) => (value === null ? "no route" : figure(value));
    const worstBy = (harm) => [...view.times.keys()].filter((place) => harm(place) > 0).sort((a, b) => harm(b) - harm(a));
    const delayed = worstBy((place) => weight(place) * (time(view.times, place) - time(usual.times, place)));
    if (scenario === normalDay || !delayed.length) {
      const farthest = worstBy((place) => (weight(place) > 0 ? time(view.times, place) : 0));
      return part(
        `The longest waits (${data.unit})`,
        scenario === normalDay ? "" : element("p", "No place waits longer than on a normal day."),
        list(farthest.map((place) => [data.places.names[place], shown(view.times[place])])),
      );
    }
    const count = delayed.length === 1 ? "One place waits" : `${figure(delayed.length)} places wait`;
    return part(
      "Who suffers",
      element("p", `${count} longer than usual. Hit hardest, in ${data.unit}:`),
      list(delayed.map((place) => [data.places.names[place], `${shown(usual.times[place])} → ${shown(view.times[place])}`])),
    );
  };

  const contingency = ({ scenario: { views: { plan } } }) => {
    if (!plan) return "";
    const opened = plan.sites.filter((site) => !plan.baseline.includes(site));
    const closed = plan.baseline.filter((site) => !plan.sites.includes(site));
    const start = { answer: "this design", today: "today's stations" }[plan.start] ?? "the ordinary design";
    const advice = opened.length ? `give up ${named(closed)}, and open ${named(opened)}` : "move nothing";
    return part(
      "Its contingency plan",
      element("p", `Starting from ${start}, with this scenario known to be coming: ${advice}.`),
      element("p", `Then ${outcome(plan)}.`),
    );
  };

  const choices = [...data.designs];
  if (data.scenarios.some((scenario) => scenario.views.plan)) choices.push({ key: "plan", label: "Contingency plan" });
  const buttons = new Map(choices.map(({ key, label }) => [key, element("button", label)]));

  const update = () => {
    const scenario = data.scenarios[picker.selectedIndex];
    if (!scenario.views[chosenKey]) chosenKey = "answer";
    for (const [key, button] of buttons) {
      button.setAttribute("aria-pressed", key === chosenKey);
      button.disabled = !scenario.views[key];
      button.title = button.disabled ? "Pick a scenario that has a plan of its own." : "";
    }
    const selection = select(scenario, chosenKey);
    map?.show(selection);
    document.getElementById("story").replaceChildren(situation(selection), sufferers(selection), contingency(selection));
  };

  for (const [key, button] of buttons) {
    button.addEventListener("click", () => {
      chosenKey = key;
      update();
    });
  }
  if (buttons.size > 1) document.getElementById("designs").append(...buttons.values());
  for (const scenario of data.scenarios) {
    const name = scenario === normalDay ? "Normal day" : scenario.name;
    picker.add(new Option(`${name} (${scenario.views.answer.figure})`, scenario.name));
  }
  picker.addEventListener("change", update);
  update();
}
