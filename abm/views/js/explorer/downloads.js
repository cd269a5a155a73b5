// What a student can take away: the scenario, the picture, and the command for the same tree.
import { iconOf, penOf } from "../drawing/marks.js";
import { keysOfSetting } from "./address.js";
import { kindsIn, notesOn, sizeInWords } from "./facts.js";
import { RUNS } from "./model/ensemble.js";
import { capOf } from "./model/setting.js";
import { MARKS, paintGenerations, paintScene, spotsOf, TEXT_COLOUR } from "./painting.js";
import { state } from "./state.js";
import { say } from "./words.js";

const PICTURE = { width: 900, height: 560, unit: 14, sharpness: 2 };

/** @type {(value: unknown) => string} */
function asToml(value) {
  if (typeof value === "bigint") return `${value}`;
  return value === Infinity ? "inf" : JSON.stringify(value).replaceAll("\u007f", "\\u007f");
}

export function scenarioText() {
  const keys = keysOfSetting(state.setting);
  const cap = capOf(state.setting);
  if (cap < Infinity) keys.set("max_cases", cap);
  const all = [
    ["title", state.title || say("scenario title")],
    ...keys,
    ["runs", RUNS],
    ["engine", "compiled"],
  ];
  return all.map(([key, value]) => `${key} = ${asToml(value)}\n`).join("");
}

export function commandText() {
  return `abm tree outbreak.toml --run ${state.run} --out tree.png`;
}

/** @param {Blob} content @param {string} name */
function offer(content, name) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(content);
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** @param {string} text @param {string} name */
export function offerText(text, name) {
  // A browser may add .txt to the name of a file that calls itself text.
  offer(new Blob([text], { type: "application/octet-stream" }), name);
}

/** @param {import("./model/outbreak.js").Outbreak} outbreak @param {import("./scene.js").Scene} scene */
export function offerPicture(outbreak, scene) {
  const { width, height, unit, sharpness } = PICTURE;
  const canvas = Object.assign(document.createElement("canvas"), {
    width: width * sharpness,
    height: height * sharpness,
  });
  const ink = penOf(canvas);
  ink.scale(sharpness, sharpness);
  ink.fillStyle = "white";
  ink.fillRect(0, 0, width, height);

  Object.assign(ink, {
    fillStyle: TEXT_COLOUR,
    font: `bold ${1.2 * unit}px system-ui, sans-serif`,
  });
  const which = say("which run", { run: `${state.run}`, seed: `${state.setting.seed}` });
  ink.fillText(`${sizeInWords(outbreak)} ${which}`, unit, 1.8 * unit, width - 2 * unit);
  ink.font = `${0.9 * unit}px system-ui, sans-serif`;
  ink.fillText(notesOn(outbreak, scene), unit, 3.2 * unit, width - 2 * unit);
  let left = unit;
  for (const kind of kindsIn(scene)) {
    ink.drawImage(iconOf(MARKS[kind]), left, height - 1.8 * unit, 1.3 * unit, 1.3 * unit);
    ink.fillText(say(`mark ${kind}`), left + 1.5 * unit, height - 0.8 * unit);
    left += 3 * unit + ink.measureText(say(`mark ${kind}`)).width;
  }

  ink.translate(0, 4 * unit);
  const room = height - 6 * unit;
  const spots = spotsOf(scene, width, room, unit);
  paintScene(ink, scene, spots, Infinity, -1);
  paintGenerations(ink, scene, spots, room, unit);
  canvas.toBlob((picture) => picture && offer(picture, "tree.png"));
}
