// All that the page shows follows from this one state, and most of it is kept in the address.
import { DEFAULT_SETTING } from "./model/setting.js";

export const FREE_PLAY = 0;
export const UNANSWERED = -1;

/**
 * @typedef {object} Touches By the names of model/names.js.
 * @property {string[]} doses People whom the student vaccinated.
 * @property {string[]} through Blocked contacts that the student let through.
 *
 * @typedef {object} State
 * @property {import("./model/setting.js").Setting} setting
 * @property {number} run
 * @property {Touches} touches
 * @property {Touches[]} undone What undoing goes back to, the latest last.
 * @property {number} lesson From 1, or FREE_PLAY. The game is the last.
 * @property {number} answer Which was chosen. In the game it is the round.
 * @property {string} lang
 * @property {string} title
 * @property {number} lowestCoverage Since a finger went onto its slider. Otherwise it is 1.
 */

export const UNTOUCHED = { touches: { doses: [], through: [] }, undone: [] };

/** @type {State} */
export const state = {
  setting: DEFAULT_SETTING,
  run: 0,
  ...UNTOUCHED,
  lesson: FREE_PLAY,
  answer: UNANSWERED,
  lang: "en",
  title: "",
  lowestCoverage: 1,
};

/** @type {((grows: boolean) => void)[]} */
export const listeners = [];

/** If the tree `grows`, it does so anew from its first cases. @param {Partial<State>} changes */
export function change(changes, grows = false) {
  Object.assign(state, changes);
  for (const listener of listeners) listener(grows);
}
