// The sliders and menus.
import { data, element, field } from "../drawing/page.js";
import { InputError, readKey } from "./keys.js";
import { DISTRIBUTIONS } from "./model/distributions.js";
import { LIMITS } from "./model/setting.js";
import { shownParts } from "./parts.js";
import { change, state, UNTOUCHED } from "./state.js";
import { formatNumber, formatShare, say } from "./words.js";

/** @import { Setting } from "./model/setting.js" */

/**
 * @typedef {object} Slider
 * @property {string} name Its label's key, and the end of its id.
 * @property {string} key Of the setting, or after "contacts." of that.
 * @property {[number, number, number]} range The least, the most and the step.
 * @property {(value: number) => string} [format]
 */

/** @type {Slider[]} */
const SLIDERS = [
  { name: "coverage", key: "coverage", range: [0, 1, 0.01], format: formatShare },
  { name: "efficacy", key: "efficacy", range: [0, 1, 0.01], format: formatShare },
  { name: "p", key: "p", range: [0, 1, 0.01], format: formatShare },
  { name: "n", key: "contacts.n", range: [0, 20, 1] },
  { name: "met", key: "contacts.p", range: [0, 1, 0.01], format: formatShare },
  { name: "mean", key: "contacts.mean", range: [1, 20, 0.1] },
  { name: "k", key: "contacts.k", range: [0.05, 4, 0.05] },
  { name: "index_cases", key: "index_cases", range: [1, 20, 1] },
  { name: "generations", key: "generations", range: [1, 40, 1] },
];
const POPULATIONS = [0, 30, 100, 300, 1000, LIMITS.population];

/** @type {(setting: any, key: string) => number} */
const valueAt = (setting, key) => key.split(".").reduce((table, name) => table[name], setting);

/** @param {Partial<Setting>} changes */
function changeSetting(changes) {
  const setting = { ...state.setting, ...changes };
  if (setting.population) setting.index_cases = Math.min(setting.index_cases, setting.population);
  // People have other names in another population, and other luck with another seed.
  const isNewWorld = "population" in changes || "seed" in changes;
  const isDragged = "coverage" in changes;
  const lowestCoverage = isDragged ? Math.min(state.lowestCoverage, state.setting.coverage) : 1;
  change({ setting, lowestCoverage, ...(isNewWorld ? UNTOUCHED : {}) }, isNewWorld);
}

/** @param {object} changes */
function changeContacts(changes) {
  const contacts = { ...state.setting.contacts, ...changes };
  if (contacts.distribution === "geometric1") contacts.mean = Math.max(contacts.mean, 1);
  if (contacts.distribution === "fixed") contacts.n = Math.min(contacts.n, LIMITS.contacts);
  changeSetting({ contacts });
}

/** @param {Slider} slider */
function addSlider({ name, key, range: [min, max, step] }) {
  const row = document.createElement("label");
  row.id = `row-${name}`;
  row.className = "slider";
  const input = Object.assign(document.createElement("input"), {
    id: name,
    type: "range",
    min,
    max,
    step,
  });
  input.oninput = () => {
    const [outer, inner] = key.split(".");
    if (inner) changeContacts({ [inner]: input.valueAsNumber });
    else changeSetting({ [outer]: input.valueAsNumber });
  };
  row.append(document.createElement("span"), document.createElement("b"), input);
  element("sliders").append(row);
}

/** A typed value is checked as the address's would be. @param {string} id @param {string} key @param {(value: any) => void} accept */
function onTyped(id, key, accept) {
  field(id).onchange = () => {
    try {
      const value = readKey(key, field(id).value);
      element("typed-problem").textContent = "";
      accept(value);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      element("typed-problem").textContent = `${say(`label ${id}`)}: ${error.inWords()}`;
      field(id).closest(".fields")?.after(element("typed-problem"));
      showControls();
    }
  };
}

export function addControls() {
  for (const slider of SLIDERS) addSlider(slider);
  field("coverage").onchange = () => change({ lowestCoverage: 1 });
  field("distribution").onchange = () =>
    changeContacts({ distribution: field("distribution").value });
  field("population").onchange = () =>
    changeSetting({ population: Number(field("population").value) });
  field("disease").onchange = () => {
    const contacts = {
      ...state.setting.contacts,
      distribution: "poisson",
      mean: data.diseases[field("disease").value],
    };
    if (contacts.mean) changeSetting({ contacts, p: 1 });
  };
  onTyped("probabilities", "contacts.probabilities", (probabilities) =>
    changeContacts({ probabilities }),
  );
  onTyped("seed", "seed", (seed) => changeSetting({ seed }));
  onTyped("run", "run", (run) => change({ run, ...UNTOUCHED }, true));
}

/** @type {(id: string, options: [string | number, string][], chosen: string | number) => void} */
function showMenu(id, options, chosen) {
  const labels = options.map(([, label]) => label).join("");
  if (element(id).textContent !== labels) {
    element(id).replaceChildren(...options.map(([value, label]) => new Option(label, `${value}`)));
  }
  field(id).value = `${chosen}`;
}

/** @param {Slider} slider */
function showSlider({ name, key, range, format = formatNumber }) {
  const { controls, freePlay } = shownParts();
  const { distribution } = state.setting.contacts;
  const row = element(`row-${name}`);
  const inner = key.split(".")[1];
  const applies = !inner || DISTRIBUTIONS[distribution].some((each) => each === inner);
  const home = element(controls.includes(name) ? "main-slider" : "sliders");
  if (row.parentElement !== home) home.prepend(row);
  row.style.order = `${SLIDERS.findIndex((slider) => slider.name === name)}`;
  row.hidden = !applies || !(freePlay || controls.includes(name));

  const value = valueAt(state.setting, key);
  row.children[0].textContent = say(
    name === "n"
      ? `slider n ${distribution === "binomial" ? "binomial" : "fixed"}`
      : `slider ${name}`,
  );
  row.children[1].textContent = format(value);
  // A link may give a value that is beyond the usual range.
  field(name).max = `${Math.max(range[1], Math.min(value, 1e6), Number(field(name).max))}`;
  field(name).value = `${value}`;
  field(name).setAttribute("aria-valuetext", format(value));
}

export function showControls() {
  const { contacts, population, p, seed } = state.setting;
  for (const slider of SLIDERS) showSlider(slider);

  const distributions = Object.keys(DISTRIBUTIONS);
  showMenu(
    "distribution",
    distributions.map((name) => [name, say(`distribution ${name}`)]),
    contacts.distribution,
  );
  const sizes = [...new Set([...POPULATIONS, population])].sort((a, b) => a - b);
  showMenu(
    "population",
    sizes.map((n) => [n, n ? say("people", { n }) : say("unlimited")]),
    population,
  );
  const diseases = ["none", ...Object.keys(data.diseases)];
  const isPreset = contacts.distribution === "poisson" && p === 1;
  const disease =
    diseases.find((name) => isPreset && data.diseases[name] === contacts.mean) ?? "none";
  showMenu(
    "disease",
    diseases.map((name) => [name, say(`disease ${name}`)]),
    disease,
  );

  element("row-probabilities").hidden = contacts.distribution !== "table";
  field("probabilities").value = contacts.probabilities
    .map((share) => formatNumber(share, 10))
    .join("; ");
  field("seed").value = `${seed}`;
  field("run").value = `${state.run}`;
}
