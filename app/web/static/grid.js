// The grid's picture for one period and one case: its colours, its controls and its tables.
// Ids reach the page only as text nodes and as text on the canvas.
(async () => {
  "use strict";

  const [AT_LIMIT, OVER_LIMIT] = [0.9995, 1.0005];
  // Both colour and width rise with the loading, so that neither is needed alone.
  const LOADINGS = [
    { name: "Under 50%", from: 0, colour: "#b4bec8", width: 1.3 },
    { name: "From 50%", from: 0.5, colour: "#66737f", width: 2 },
    { name: "From 80%", from: 0.8, colour: "#e69f00", width: 3.2 },
    { name: "At the limit", from: AT_LIMIT, colour: "#d55e00", width: 5, alert: true },
    { name: "Over it", from: OVER_LIMIT, colour: "#4a1500", width: 6.5, alert: true },
  ].map((look, rank) => ({ ...look, rank }));
  const UNLIMITED = { name: "No limit", colour: "#cc79a7", width: 1.3, rank: -1 };
  const OUT = { name: "Out of service", colour: "#1b2733", width: 1.3, dash: [1.5, 4], rank: -2 };
  const HVDC = { name: "HVDC link", dash: [9, 4] };
  const PRICE_RAMP = [[240, 247, 252], [86, 180, 233], [0, 114, 178], [8, 32, 74]];
  const [MOST_LISTED, MOST_BROKEN, MOST_ROWS] = [10, 3, 5000];

  const part = (name) => document.getElementById(`grid-${name}`);
  const element = (tag, children = [], properties = {}) => {
    const made = Object.assign(document.createElement(tag), properties);
    for (const child of [children].flat()) made.append(child);
    return made;
  };
  const paragraphs = (texts) => texts.filter(Boolean).map((text) => element("p", text));
  const formats = [];
  const fixed = (value, digits) =>
    (formats[digits] ??= new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }))
      .format(Math.abs(value) < 0.5 / 10 ** digits ? 0 : value);
  const count = (number, noun) => `${fixed(number, 0)} ${noun}${number === 1 ? "" : "s"}`;

  async function load() {
    const { source } = document.getElementById("grid").dataset;
    if (!source) return JSON.parse(part("figure").textContent);
    part("status").textContent = "Drawing…";
    const response = await fetch(source);
    if (response.ok) return response.json();
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    throw new Error(page.getElementById("problem")?.textContent ?? `The service answered ${response.status}.`);
  }

  let figure;
  try {
    figure = await load();
  } catch (error) {
    part("status").textContent = `The picture could not be loaded. ${error.message}`;
    return;
  }
  const { buses, branches, periods } = figure;
  buses.forEach((bus, number) => Object.assign(bus, { number, branches: [] }));
  for (const branch of branches) {
    branch.ends = branch.ends.map((number) => buses[number]);
    branch.ends.forEach((bus) => bus.branches.push(branch));
  }
  const priced = buses.some((bus) => bus.price_per_mwh);
  const largest = branches.reduce((most, { forecast_mw = [] }) => Math.max(most, ...forecast_mw.map(Math.abs)), 0);
  const mw = (value) => fixed(value, largest >= 10 || !largest ? 1 : Math.min(2 - Math.floor(Math.log10(largest)), 9));
  const cases = figure.worst ? ["forecast", "worst"] : ["forecast"];
  const highestAt = (values) => values.reduce((best, value, k) => (value > values[best] ? k : best), 0);
  const hardest = highestAt((figure.worst ?? []).map(({ change_mw }) => Math.abs(change_mw)));
  const state = { period: 0, flows: "forecast" };

  // Flow, limit and loading. A link has a limit for each direction.
  function reading(branch, period = state.period, flows = state.flows) {
    const flow = branch[`${flows}_mw`]?.[period];
    const given = branch.kind === "hvdc" && flow < 0 ? branch.reverse_limit_mw : branch.limit_mw;
    const limit = Array.isArray(given) ? given[period] : given;
    if (flow === undefined || limit === undefined) return { flow };
    return { flow, limit, share: limit > 0 ? Math.abs(flow) / limit : flow ? Infinity : Number(branch.kind === "line") };
  }

  // Only a full branch shows as 100%.
  function percent(share, digits = 0) {
    if (share === Infinity) return "over";
    if (share >= OVER_LIMIT) return `${fixed(100 * share, 1)}%`;
    return `${fixed(share < AT_LIMIT ? Math.min(100 * share, 100 - 10 ** -digits) : 100, digits)}%`;
  }

  function branchLook({ kind, now: { flow, share } }) {
    if (flow === undefined) return OUT;
    const look = share === undefined ? UNLIMITED : LOADINGS.findLast(({ from }) => share >= from);
    const text = share === undefined ? "" : percent(share);
    return { ...look, text, direction: Math.sign(flow), dash: kind === "hvdc" ? HVDC.dash : [] };
  }

  function rampColour(share) {
    const place = Math.min(Math.max(share, 0), 1) * (PRICE_RAMP.length - 1);
    const step = Math.min(Math.floor(place), PRICE_RAMP.length - 2);
    return `rgb(${PRICE_RAMP[step].map((low, k) => Math.round(low + (place - step) * (PRICE_RAMP[step + 1][k] - low)))})`;
  }

  // A few extreme buses would leave all the others one colour, so the scale leaves out 2% at each end.
  function priceScale() {
    const prices = Float64Array.from(buses, (bus) => bus.price_per_mwh[state.period]).sort();
    const [lowest, highest, cut] = [prices[0], prices.at(-1), Math.floor(prices.length / 50)];
    const [low, high] = prices[cut] < prices.at(-1 - cut) ? [prices[cut], prices.at(-1 - cut)] : [lowest, highest];
    return { lowest, highest, low, high, colour: (price) => rampColour(high > low ? (price - low) / (high - low) : 1 / 3) };
  }

  function swatch(width, paint, className = "") {
    const canvas = element("canvas", [], { width: 2 * width, height: 24, className, ariaHidden: "true" });
    Object.assign(canvas.style, { width: `${width}px`, height: "12px" });
    canvas.getContext("2d").scale(2, 2);
    paint(canvas.getContext("2d"));
    return canvas;
  }
  const lineSwatch = (look) => swatch(22, (pen) => GridCanvas.stroke(pen, [[0, 6], [22, 6]], look));

  function showKeys(scale) {
    const shown = new Set(branches.map(({ look }) => look.name));
    const looks = [...LOADINGS.slice(0, -1), ...[LOADINGS.at(-1), UNLIMITED, OUT].filter(({ name }) => shown.has(name))];
    if (branches.some(({ kind }) => kind === "hvdc")) looks.push({ ...LOADINGS[1], ...HVDC });
    part("key").replaceChildren(...looks.map((look) => element("li", [lineSwatch(look), look.name])));

    const shape = (square, name) => element("li", [swatch(12, (pen) => GridCanvas.dot(pen, [6, 6], 5, { colour: "#fff", square })), name]);
    part("bus-key").replaceChildren(shape(true, "Bus with a unit, farm or store"), shape(false, "Other bus"));
    if (!scale) return;
    const paint = (pen) => [...Array(90).keys()].forEach((x) => ((pen.fillStyle = rampColour(x / 89)), pen.fillRect(x, 0, 1, 12)));
    const { lowest, low, high, highest } = scale;
    const range = [fixed(low, 2) + (lowest < low ? " or less" : ""), swatch(90, paint, "grid-ramp"), fixed(high, 2) + (highest > high ? " or more" : "")];
    part("bus-key").append(element("li", ["Forecast price per MWh: ", ...(high > low ? range : [`${fixed(low, 2)} at every bus`])]));
  }

  function describe(item) {
    if (!item.ends) {
      const price = item.price_per_mwh && `Forecast price ${fixed(item.price_per_mwh[state.period], 2)} per MWh`;
      const plants = item.plants.slice(0, 8).join(", ") + (item.plants[8] ? ` and ${item.plants.length - 8} more` : "");
      return [`Bus ${item.id}`, price, plants];
    }
    const title = `${item.kind === "hvdc" ? "HVDC link" : "Line"} ${item.name}`;
    const { flow, limit, share } = item.now;
    if (flow === undefined) return [title, "Out of service"];
    const other = state.flows === "worst" ? "forecast" : "worst";
    const towards = (value) => `${mw(Math.abs(value))} MW${value ? ` towards ${item.ends[value > 0 ? 1 : 0].id}` : ""}`;
    const elsewhere = figure.worst && towards(reading(item, state.period, other).flow);
    return [
      title,
      towards(flow),
      limit === undefined ? "No limit" : `${percent(share, 1)} of its limit, ${mw(limit)} MW`,
      elsewhere && `${other === "worst" ? "Worst scenario" : "Forecast"}: ${elsewhere}`,
    ];
  }

  const fullestFirst = (some) => [...some].sort((a, b) => (b.now.share ?? -1) - (a.now.share ?? -1) || 0);

  function showSummary(scale) {
    const among = (rank) => branches.filter(({ look }) => look.rank === rank).length;
    const [full, over] = [among(3), among(4)];
    const noun = branches.some(({ kind, look }) => kind === "hvdc" && look.alert) ? ["line or link", "lines or links"] : ["line", "lines"];
    const some = (number) => `${fixed(number, 0)} ${noun[Number(number > 1)]}`;
    const now = state.flows === "worst" ? figure.worst[state.period] : null;
    const change = now && mw(Math.abs(now.change_mw));
    const broken = now?.broken ?? [];
    const more = broken.length > MOST_BROKEN ? [`And ${count(broken.length - MOST_BROKEN, "further limit")}.`] : [];
    part("summary").replaceChildren(
      element("p", element("strong", [over && `${some(over)} over the limit.`, full && `${some(full)} at the limit.`].filter(Boolean).join(" ") || "No line is at its limit.")),
      ...paragraphs([
        now && (change === mw(0) ? "Net load is as forecast." : `Net load is ${change} MW ${now.change_mw > 0 ? "above" : "below"} the forecast.`),
        now && hardest !== state.period && `It differs most at ${periods[hardest]}.`,
        scale?.highest > scale?.lowest && `Forecast prices run from ${fixed(scale.lowest, 2)} to ${fixed(scale.highest, 2)}.`,
      ]),
      ...[...broken.slice(0, MOST_BROKEN), ...more].map((text) => element("p", text, { className: "bad" })),
    );
  }

  // The fullest branches, or those of the chosen bus.
  function showChosen() {
    const { chosen } = picture;
    const atBus = chosen && !chosen.ends;
    const limited = fullestFirst(branches.filter(({ now }) => now.share !== undefined));
    const listed = atBus ? fullestFirst(chosen.branches) : limited.filter(({ look }, k) => look.alert || k < MOST_LISTED);
    part("chosen").replaceChildren(...paragraphs(chosen ? describe(chosen) : []));
    part("list-title").textContent = atBus ? "Its lines" : listed.length ? `Fullest lines, ${periods[state.period]}` : "";
    const row = (branch) => {
      const button = element("button", [lineSwatch(branch.look), element("span", branch.name), element("strong", branch.look.text ?? "")]);
      Object.assign(button, { type: "button", branch, ariaPressed: String(branch === chosen) });
      return element("li", button);
    };
    part("list").replaceChildren(...listed.map(row));
  }

  function fillTable(name, columns, rows) {
    const heads = element("tr", columns.map((text) => element("th", text, { scope: "col" })));
    const cells = ([head, ...rest]) => element("tr", [element("th", head, { scope: "row" }), ...rest.map((text) => element("td", text))]);
    const cut = rows.length > MOST_ROWS ? `: the first ${fixed(MOST_ROWS, 0)} of ${fixed(rows.length, 0)} rows` : "";
    const caption = element("caption", `${periods[state.period]}${cut}`, { className: "caption" });
    part(name).replaceChildren(caption, element("thead", heads), element("tbody", rows.slice(0, MOST_ROWS).map(cells)));
  }

  function showTables() {
    if (!part("numbers").open) return;
    const figures = (branch) =>
      cases.map((flows) => reading(branch, state.period, flows))
        .flatMap(({ flow, share }) => [flow === undefined ? "out" : mw(flow), share === undefined ? "" : percent(share, 1)]);
    fillTable(
      "branches",
      ["Line or link", "From", "To", "Limit, MW", ...["Forecast, MW", "Loading", "Worst scenario, MW", "Loading"].slice(0, 2 * cases.length)],
      fullestFirst(branches).map((branch) => [
        branch.id + (branch.kind === "hvdc" ? " (HVDC)" : ""),
        ...branch.ends.map(({ id }) => id),
        branch.now.limit === undefined ? "" : mw(branch.now.limit),
        ...figures(branch),
      ]),
    );
    const price = (bus) => bus.price_per_mwh[state.period];
    const dearestFirst = priced ? [...buses].sort((a, b) => price(b) - price(a)) : [];
    part("buses").parentElement.hidden = !priced;
    fillTable("buses", ["Bus", "Forecast price per MWh"], dearestFirst.map((bus) => [bus.id, fixed(price(bus), 2)]));
  }

  let tablesSoon;
  function show() {
    const scale = priced ? priceScale() : null;
    for (const branch of branches) branch.look = branchLook(Object.assign(branch, { now: reading(branch) }));
    for (const bus of buses) {
      bus.look = { colour: scale?.colour(bus.price_per_mwh[state.period]) ?? "#fff", square: bus.plants.length > 0 };
    }
    part("when").textContent = part("period").ariaValueText = periods[state.period];
    part("caption").textContent = figure.captions[state.flows];
    showKeys(scale);
    showSummary(scale);
    showChosen();
    picture.draw();
    // Thousands of rows would hold up the slider.
    clearTimeout(tablesSoon);
    if (branches.length < 500) showTables();
    else tablesSoon = setTimeout(showTables, 250);
  }

  function choose(item) {
    picture.chosen = item;
    showChosen();
    picture.draw();
  }

  function hover(item, x, y) {
    const [tip, canvas] = [part("tip"), part("canvas")];
    canvas.classList.toggle("pointing", Boolean(item));
    if ((tip.hidden = !item)) return;
    tip.replaceChildren(...paragraphs(describe(item)));
    tip.style.left = `${x > canvas.clientWidth / 2 ? Math.max(x - 12 - tip.offsetWidth, 0) : x + 12}px`;
    tip.style.top = `${y > canvas.clientHeight / 2 ? y - 12 - tip.offsetHeight : y + 12}px`;
  }

  // Each thing under the words that the list offers, and under its bare id.
  const findable = [
    ...buses.map((bus) => [`Bus ${bus.id}`, bus.id, bus]),
    ...branches.map((branch) => [`${branch.kind === "hvdc" ? "Link" : "Line"} ${branch.name}`, branch.id, branch]),
    ...buses.flatMap((bus) => bus.plants.map((id) => [`${id} at bus ${bus.id}`, id, bus])),
  ];
  function matches(typed) {
    const text = typed.trim().toLowerCase();
    const tests = [
      ([name, id]) => name === typed || id === typed,
      ([name, id]) => name.toLowerCase() === text || id.toLowerCase() === text,
      ([, id]) => id.toLowerCase().startsWith(text),
      ([name]) => name.toLowerCase().includes(text),
    ];
    return text ? [...new Set(tests.flatMap((test) => findable.filter(test)))] : [];
  }

  function find() {
    const typed = part("find").value;
    const item = matches(typed)[0]?.[2] ?? null;
    choose(item);
    if (item) picture.goTo(item);
    else if (typed) part("chosen").append(element("p", `No bus, line or unit matches “${typed}”.`));
  }

  // It opens on the period with the most full lines, over both cases, and then the fullest.
  function busiestPeriod() {
    const lines = branches.filter(({ kind }) => kind === "line");
    const strain = (period) => {
      const shares = cases.flatMap((flows) => lines.map((line) => reading(line, period, flows).share ?? 0));
      return shares.reduce((sum, share) => sum + (share >= AT_LIMIT ? 1 : share ** 8 / shares.length), 0);
    };
    return highestAt(periods.map((_, period) => strain(period)));
  }

  part("status").hidden = true;
  part("body").hidden = false;
  part("cases").hidden = !figure.worst;
  part("period").hidden = periods.length === 1;
  part("notes").textContent = figure.notes;
  part("canvas").classList.toggle("few", buses.length <= 30);
  const picture = new GridCanvas(part("canvas"), buses, branches, { onHover: hover, onPick: choose });
  state.period = busiestPeriod();
  Object.assign(part("period"), { max: periods.length - 1, value: state.period });

  const on = (name, type, handle) => part(name).addEventListener(type, handle);
  on("period", "input", ({ target }) => ((state.period = target.valueAsNumber), show()));
  on("cases", "change", ({ target }) => ((state.flows = target.value), show()));
  on("numbers", "toggle", showTables);
  on("in", "click", () => picture.zoomBy(1.6));
  on("out", "click", () => picture.zoomBy(1 / 1.6));
  on("fit", "click", () => picture.showAll());
  on("search", "submit", (event) => (event.preventDefault(), find()));
  on("find", "input", ({ target, inputType }) => {
    // Picked from the list, or cleared.
    if (!target.value || !inputType || inputType === "insertReplacementText") return find();
    part("names").replaceChildren(...matches(target.value).slice(0, 20).map(([value]) => element("option", [], { value })));
  });
  on("list", "click", ({ target }) => {
    const branch = target.closest("button")?.branch;
    if (!branch) return;
    choose(branch);
    picture.goTo(branch);
    (part("list").querySelector("[aria-pressed=true]") ?? part("canvas")).focus({ preventScroll: true });
  });
  show();
})();
