// What a touch on the tree does, and what is then said.
import { element } from "../drawing/page.js";
import { canDose } from "./game.js";
import { MOST_TOUCHES } from "./keys.js";
import { DOSES, GAME } from "./lessons.js";
import { nameOfContact, nameOfPerson } from "./model/names.js";
import { isCase } from "./painting.js";
import { shownParts } from "./parts.js";
import { touchedRun } from "./runs.js";
import { change, state } from "./state.js";
import { say } from "./words.js";

/** @import { Node } from "./scene.js" */

/** @param {string} text */
export function remark(text) {
  element("remark").textContent = text;
}

/** @param {Node} node */
export function describeNode({ kind, generation, children }) {
  const infected = children.filter((child) => isCase(child.kind)).length;
  const what = say("node", { what: say(`mark ${kind}`), generation });
  remark(
    isCase(kind) && shownParts().size ? `${what} ${say("node infected", { n: infected })}` : what,
  );
}

/** @type {(names: string[], name: string) => string[]} */
const allBut = (names, name) => names.filter((each) => each !== name);

/** @param {Node} node */
export function touchNode(node) {
  const { doses, through } = state.touches;
  const person = nameOfPerson(node.contact);
  const contact = nameOfContact(node.contact);
  const inGame = state.lesson === GAME;
  if (!shownParts().touches) describeNode(node);
  else if (node.kind === "dosed")
    retouch({ doses: allBut(doses, person), through }, "dose taken back");
  else if (node.parent < 0) remark(say("index case is ill"));
  else if (through.includes(contact) && isCase(node.kind)) {
    retouch({ doses, through: allBut(through, contact) }, "blocked again");
  } else if (inGame && !canDose()) remark(say("no doses left", { n: DOSES }));
  else if (doses.length + through.length >= MOST_TOUCHES)
    remark(say("too many touches", { n: MOST_TOUCHES }));
  else if (isCase(node.kind)) retouch({ doses: [...doses, person], through }, "dose given");
  else if (node.kind === "blocked")
    retouch({ doses, through: [...through, contact] }, "let through");
  else describeNode(node);
}

/** @type {(touches: import("./state.js").Touches, deed: string, undone?: import("./state.js").Touches[]) => void} */
function retouch(touches, deed, undone = [...state.undone, state.touches]) {
  const before = touchedRun(state);
  change({ touches, undone });
  remark(`${say(deed)} ${shownParts().size ? difference(before, touchedRun(state)) : ""}`.trim());
}

/** @type {(before: import("./model/outbreak.js").Outbreak, after: typeof before) => string} */
function difference(before, after) {
  if (before.isCapped || after.isCapped) return say("difference unknown");
  const n = Math.abs(after.size - before.size);
  if (n === 0) return say("no difference");
  return say(after.size < before.size ? "fewer cases" : "more cases", { n });
}

export function undo() {
  const undone = state.undone.slice(0, -1);
  // A link's touches have no history, and are undone from the last.
  const { doses, through } = state.touches;
  const oneFewer = through.length
    ? { doses, through: through.slice(0, -1) }
    : { doses: doses.slice(0, -1), through };
  retouch(state.undone[undone.length] ?? oneFewer, "undone", undone);
}
