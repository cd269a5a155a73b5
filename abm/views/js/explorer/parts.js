// Which parts of the page are in view. Nothing gives an answer away before it has been guessed.
import { BLIND, REVEALED } from "./game.js";
import { GAME, LESSONS } from "./lessons.js";
import { FREE_PLAY, state, UNANSWERED } from "./state.js";

export function shownParts() {
  const { parts, controls } = LESSONS[state.lesson];
  const isOpen = state.answer !== UNANSWERED;
  const round = state.lesson === GAME ? state.answer : null;
  return {
    /** The last generation that may be seen. */
    horizon: !isOpen ? 0 : round === BLIND ? 1 : Infinity,
    size: isOpen && round !== BLIND,
    facts: isOpen && parts.includes("facts"),
    coverageNeeded: controls.includes("coverage"),
    chart: isOpen && parts.includes("chart"),
    touches: isOpen && parts.includes("touches") && round !== REVEALED,
    everyContact: parts.includes("every contact"),
    controls: isOpen ? controls : [],
    freePlay: state.lesson === FREE_PLAY,
  };
}
