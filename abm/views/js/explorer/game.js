// Three doses against one outbreak: first seeing all of it, and then only its start.
import { DOSES, GAME, LESSONS } from "./lessons.js";
import { Outbreak } from "./model/outbreak.js";
import { firstRunThat } from "./runs.js";
import { change, state, UNTOUCHED } from "./state.js";
import { say } from "./words.js";

export const HINDSIGHT = 0;
export const BLIND = 1;
export const REVEALED = 2;

export function canDose() {
  return state.touches.doses.length < DOSES;
}

/** @param {number} round */
export function playNextOutbreak(round) {
  const { setting, suits } = LESSONS[GAME];
  change({ run: firstRunThat(setting, suits, state.run + 1), answer: round, ...UNTOUCHED }, true);
}

/** @type {(n: number, chosen: number) => number} */
function combinations(n, chosen) {
  return chosen === 0 ? 1 : (n * combinations(n - 1, chosen - 1)) / chosen;
}

/** @type {(outbreak: Outbreak) => import("./card.js").Card} */
export function gameCard(outbreak) {
  const exposed = new Outbreak(state.setting, state.run).counts[1];
  const values = {
    doses: DOSES,
    left: DOSES - state.touches.doses.length,
    last: state.setting.generations,
    n: outbreak.infectious,
    exposed,
    tries: combinations(exposed, DOSES),
  };
  const isStopped = outbreak.infectious === 0;
  if (state.answer === BLIND) {
    const reveal = {
      label: say("game reveal"),
      act: () => change({ answer: REVEALED }, true),
      isMain: !canDose(),
    };
    return {
      text: say("game blind", values),
      result: say("game doses left", values),
      buttons: [reveal],
    };
  }
  const result = say(isStopped ? "game won" : "game not stopped", values);
  if (state.answer === REVEALED) {
    const again = { label: say("game again"), act: () => playNextOutbreak(BLIND) };
    return { text: say("game moral", values), result, buttons: [again] };
  }
  const blind = {
    label: say("game go blind"),
    act: () => playNextOutbreak(BLIND),
    isMain: isStopped,
  };
  const left = isStopped ? "" : say("game doses left", values);
  return {
    text: say("game hindsight", values),
    result: `${result} ${left}`.trim(),
    buttons: [blind],
  };
}
