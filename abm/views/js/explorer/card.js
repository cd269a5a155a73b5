// The lesson's card: an idea, a question, and once it is answered the explanation.
import { element } from "../drawing/page.js";
import { gameCard } from "./game.js";
import { GAME, LESSONS, startOf } from "./lessons.js";
import { theoryOf } from "./model/theory.js";
import { change, FREE_PLAY, state, UNANSWERED } from "./state.js";
import { formatCoverage, formatNumber, formatShare, say } from "./words.js";

/** @import { Outbreak } from "./model/outbreak.js" */
/** @typedef {{ label: string, act: () => void, isMain?: boolean }} Action */
/** @typedef {{ text: string, result: string, buttons: Action[] }} Card */

/** In the order of the path. */
const PATH = [...LESSONS.keys()].slice(1).concat(FREE_PLAY);
/** @type {Map<number, number>} */
const truths = new Map();

/** @param {number} lesson */
function goTo(lesson) {
  change(startOf(lesson), true);
  element("card").focus();
}

/** @param {number} lesson */
function headingOf(lesson) {
  const name = say(`${LESSONS[lesson].name} title`);
  return lesson === FREE_PLAY || lesson === GAME ? name : `${lesson}. ${name}`;
}

/** @type {(action: Action) => HTMLButtonElement} */
function buttonFor({ label, act, isMain }) {
  const button = document.createElement("button");
  button.textContent = label;
  button.className = isMain ? "main" : "";
  button.onclick = () => {
    act();
    // The button is made anew, and a keyboard would lose its place.
    if (!button.isConnected) element("card").focus();
  };
  return button;
}

export function showPath() {
  const buttons = PATH.map((lesson) => {
    const short =
      lesson === FREE_PLAY || lesson === GAME ? say(`${LESSONS[lesson].name} short`) : `${lesson}`;
    const button = buttonFor({ label: short, act: () => goTo(lesson) });
    button.setAttribute("aria-label", headingOf(lesson));
    button.title = headingOf(lesson);
    if (lesson === state.lesson) button.setAttribute("aria-current", "step");
    return button;
  });
  element("path").replaceChildren(...buttons);
}

/** @type {(outbreak: Outbreak) => Card} */
function lessonCard(outbreak) {
  const { name, setting, choices = [], inPercent, truth: truthOf } = LESSONS[state.lesson];
  const truth = truths.get(state.lesson) ?? truthOf?.(setting) ?? 0;
  truths.set(state.lesson, truth);
  const format = inPercent ? formatShare : formatNumber;
  const theory = theoryOf(setting);
  const unvaccinated = theoryOf({ ...setting, coverage: 0 });
  const values = {
    truth: inPercent ? formatShare(truth) : formatNumber(truth, 2),
    R: theory.R,
    R0: theory.R0,
    n: outbreak.infectious,
    k: setting.contacts.k,
    enough: formatCoverage(theory.criticalCoverage),
    critical: formatCoverage(theory.criticalCoverage),
    epidemic: Math.round(unvaccinated.finalShare * setting.population),
    before: formatShare(theoryOf(LESSONS[1].setting).extinctionProbability),
  };
  if (state.answer === UNANSWERED) {
    const buttons = choices.map((choice, answer) => ({
      label: format(choice),
      act: () => change({ answer }, true),
    }));
    return { text: say(`${name} idea`, values), result: say(`${name} question`, values), buttons };
  }
  const misses = choices.map((choice) => Math.abs(choice - truth));
  const isRight = misses[state.answer] === Math.min(...misses);
  const verdict = say(isRight ? "right" : "wrong", { guess: format(choices[state.answer]) });
  return { text: say(`${name} answer`, values), result: verdict, buttons: [] };
}

/** @param {Outbreak} outbreak */
export function showCard(outbreak) {
  element("card").hidden = state.lesson === FREE_PLAY;
  if (state.lesson === FREE_PLAY) return;
  const card = state.lesson === GAME ? gameCard(outbreak) : lessonCard(outbreak);
  const isAsking = state.answer === UNANSWERED;
  const following = PATH[PATH.indexOf(state.lesson) + 1];
  if (!isAsking) {
    const label = say("next", { title: say(`${LESSONS[following].name} title`) });
    card.buttons.push({ label, act: () => goTo(following), isMain: state.lesson !== GAME });
  }
  element("card").className = isAsking ? "asking" : "";
  setText("heading", headingOf(state.lesson));
  setText("text", card.text);
  setText("result", card.result);
  element("choices").replaceChildren(...card.buttons.map(buttonFor));
}

/** Setting the same text again would have a screen reader repeat it. @param {string} id @param {string} text */
export function setText(id, text) {
  if (element(id).textContent !== text) element(id).textContent = text;
}
