// The explorer: each change of the state makes the run again, and shows it.
import { canvasOf, element, field } from "../drawing/page.js";
import { addressOf, readAddress } from "./address.js";
import { setText, showCard, showPath } from "./card.js";
import { drawChart, showChart } from "./chart.js";
import { addControls, showControls } from "./controls.js";
import { commandText, offerPicture, offerText, scenarioText } from "./downloads.js";
import { notesOn, showFacts, showLegend, sizeInWords } from "./facts.js";
import { GAME } from "./lessons.js";
import { LIMITS } from "./model/setting.js";
import { shownParts } from "./parts.js";
import { Picture } from "./picture.js";
import { ghostRun, touchedRun } from "./runs.js";
import { sceneOf } from "./scene.js";
import { change, listeners, state, UNTOUCHED } from "./state.js";
import { describeNode, remark, touchNode, undo } from "./touching.js";
import { LANGUAGES, say } from "./words.js";

/** Safari refuses more than a few changes of address a second. */
const ADDRESS_MS = 350;
const MOST_PROBLEMS = 6;
const LONGEST_QUOTE = 80;

const picture = new Picture(canvasOf("tree"), touchNode, describeNode);
/** @type {import("./address.js").Problem[]} */
let addressProblems = [];
let addressTimer = 0;
let wordedFor = "";

/** @param {boolean} grows */
function show(grows) {
  const parts = shownParts();
  const outbreak = touchedRun(
    state,
    parts.everyContact ? ["blocked", "no transmission"] : ["blocked"],
  );
  const scene = sceneOf(outbreak, ghostRun(state), state.touches.doses, parts.horizon);
  const isTouched = state.touches.doses.length + state.touches.through.length > 0;
  showWords();
  showCard(outbreak);
  showControls();
  showLegend(scene);

  element("size").dataset.value = `${outbreak.size}`;
  setText("size", parts.size ? sizeInWords(outbreak) : say("future hidden"));
  setText("notes", parts.size ? notesOn(outbreak, scene) : "");
  remark(parts.touches && state.lesson !== GAME ? say("hint") : "");
  element("undo").hidden = !parts.touches;
  field("undo").disabled = !isTouched;
  element("grow").hidden = !parts.size;
  element("another").hidden = !parts.size || state.lesson === GAME;
  element("facts").hidden = !parts.facts;
  element("coverage-needed").hidden = !parts.coverageNeeded;
  element("stage").classList.toggle("changeable", parts.touches || parts.controls.length > 0);
  element("stage").classList.toggle("above-chart", parts.chart && !parts.touches);
  element("ensemble").hidden = !parts.chart;
  element("free").hidden = !parts.freePlay;
  showCommand();
  element("untouched").hidden = !isTouched;
  element("get-picture").onclick = () => offerPicture(outbreak, scene);

  if (parts.facts) showFacts();
  if (parts.chart) showChart(state.setting);
  picture.show(scene, grows);
}

/** Those that change only with the language or the lesson. */
function showWords() {
  const wanted = `${state.lang} ${state.lesson} ${state.title}`;
  if (wordedFor === wanted) return;
  wordedFor = wanted;
  document.documentElement.lang = LANGUAGES[state.lang].locale;
  document.title = state.title || say("title");
  setText("title", document.title);
  for (const each of document.querySelectorAll("[data-text]")) {
    each.textContent = say(each.getAttribute("data-text") ?? "");
  }
  for (const each of document.querySelectorAll("[data-label]")) {
    each.setAttribute("aria-label", say(each.getAttribute("data-label") ?? ""));
  }
  field("lang").value = state.lang;
  showPath();
  showProblems();
}

/** A line may break between its words, and not at their hyphens. */
function showCommand() {
  const words = commandText().split(" ");
  const spans = words.map((textContent) =>
    Object.assign(document.createElement("span"), { textContent }),
  );
  element("command").replaceChildren(...spans.flatMap((span) => [span, " "]));
}

function showProblems() {
  element("problems").hidden = addressProblems.length === 0;
  const items = addressProblems.slice(0, MOST_PROBLEMS).map(({ given, error }) => {
    const item = document.createElement("li");
    const quote = document.createElement("code");
    quote.textContent = given.length > LONGEST_QUOTE ? `${given.slice(0, LONGEST_QUOTE)}…` : given;
    item.append(quote, `: ${error.inWords()}`);
    return item;
  });
  const more = addressProblems.length - MOST_PROBLEMS;
  element("problem-list").replaceChildren(
    ...items,
    more > 0 ? say("more problems", { n: more }) : "",
  );
}

function keepInAddress() {
  clearTimeout(addressTimer);
  addressTimer = setTimeout(() => history.replaceState(null, "", addressOf(state)), ADDRESS_MS);
}

function openAddress() {
  const { changes, problems } = readAddress(location.hash);
  addressProblems = problems;
  wordedFor = "";
  change(changes, true);
  clearTimeout(addressTimer); // It stays as it was typed, to be corrected.
}

async function copyLink() {
  history.replaceState(null, "", addressOf(state));
  try {
    await navigator.clipboard.writeText(location.href);
    setText("copied", say("link copied"));
  } catch {
    setText("copied", say("link not copied"));
  }
}

addControls();
for (const [code, table] of Object.entries(LANGUAGES))
  element("lang").append(new Option(table.language, code));
element("lang").onchange = () => change({ lang: field("lang").value });
element("undo").onclick = undo;
element("grow").onclick = () => change({}, true);
element("another").onclick = () =>
  change({ run: (state.run + 1) % LIMITS.run, ...UNTOUCHED }, true);
element("get-scenario").onclick = () => offerText(scenarioText(), "outbreak.toml");
element("get-command").onclick = () => offerText(`${commandText()}\n`, "command.txt");
element("get-link").onclick = copyLink;
element("dismiss").onclick = () => {
  addressProblems = [];
  showProblems();
};
new ResizeObserver(drawChart).observe(element("chart"));
listeners.push(show, keepInAddress);
addEventListener("hashchange", openAddress);
openAddress();
