// The runs that the page shows for its state.
import { keyOfName } from "./model/names.js";
import { Outbreak } from "./model/outbreak.js";

/** @import { Setting } from "./model/setting.js" */
/** @import { State } from "./state.js" */

/** Up to so many cases, the outbreak with no vaccine is drawn whole, behind the real one. */
const MOST_GHOSTS = 600;
export const MOST_NODES = 2000;

/** @type {(state: State, names: string[]) => import("./model/draws.js").Key[]} */
const keysOf = ({ setting, run }, names) => names.map((name) => keyOfName(name, setting.seed, run));

/** The run itself. @type {(state: State, kept?: string[]) => Outbreak} */
export function touchedRun(state, kept = ["blocked"]) {
  const doses = keysOf(state, state.touches.doses);
  const letThrough = keysOf(state, state.touches.through);
  return new Outbreak(state.setting, state.run, { doses, letThrough, kept });
}

/**
 * The same luck with less vaccine, whose further cases are drawn as ghosts.
 *
 * Where those of no vaccine at all would crowd the real cases out, the ghosts are only those whom
 * the student has spared: by a dose, or by the slider that is still in their hand.
 * @type {(state: State) => Outbreak}
 */
export function ghostRun(state) {
  const { setting, run } = state;
  const whole = new Outbreak({ ...setting, coverage: 0 }, run, { ceiling: MOST_GHOSTS });
  if (whole.size < MOST_GHOSTS) return whole;
  const coverage = Math.min(setting.coverage, state.lowestCoverage);
  const letThrough = keysOf(state, state.touches.through);
  return new Outbreak({ ...setting, coverage }, run, { letThrough, ceiling: MOST_NODES });
}

/** @type {{ name: string, size: number, isCapped: boolean }} */
let lastUnvaccinated = { name: "", size: 0, isCapped: false };

/** It is remembered, since it may be large and no drag of the coverage changes it. @param {State} state */
export function unvaccinatedRun({ setting, run }) {
  const unvaccinated = { ...setting, coverage: 0, efficacy: 1 };
  const name = JSON.stringify([unvaccinated, run], (_, value) =>
    typeof value === "object" ? value : `${value}`,
  );
  if (name !== lastUnvaccinated.name) {
    const { size, isCapped } = new Outbreak(unvaccinated, run);
    lastUnvaccinated = { name, size, isCapped };
  }
  return lastUnvaccinated;
}

/** @type {(setting: Setting, suits: (outbreak: Outbreak) => boolean, from?: number) => number} */
export function firstRunThat(setting, suits, from = 0) {
  let run = from;
  while (!suits(new Outbreak(setting, run, { ceiling: MOST_NODES }))) run += 1;
  return run;
}
