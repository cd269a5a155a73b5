// What is drawn of an outbreak: its cases, its other contacts, and ghosts of those who were spared.
import { rowsByLeaves } from "../drawing/rows.js";
import { nameOfContact, nameOfPerson } from "./model/names.js";
import { isVaccinated } from "./model/outbreak.js";
import { MOST_NODES } from "./runs.js";

/** @import { Contact, Outbreak } from "./model/outbreak.js" */

/**
 * @typedef {object} Node
 * @property {string} name It stays the same when a case becomes a ghost, so that it can glide.
 * @property {string} kind Which mark it has.
 * @property {Contact} contact
 * @property {number} generation
 * @property {Node[]} children
 * @property {number} parent Its place among the scene's nodes, or -1.
 *
 * @typedef {object} Scene
 * @property {Node[]} nodes Parents come before their children.
 * @property {number} lastGeneration Of the real ones that are drawn.
 * @property {number} width In generations.
 * @property {ReturnType<typeof rowsByLeaves>} layout
 */

/** Up to the generation `horizon`. @type {(outbreak: Outbreak, ghosts: Outbreak, doses: string[], horizon: number) => Scene} */
export function sceneOf(outbreak, ghosts, doses, horizon) {
  const fitting = lastThatFits(outbreak);
  const lastGeneration = Math.min(fitting, outbreak.generation, horizon);
  /** @type {Node[]} */
  const roots = [];
  /** @type {Map<string, Node>} */
  const nodeOfPerson = new Map();
  /** @type {Map<string, Node>} */
  const nodeOfContact = new Map();

  /** @type {(contact: Contact, kind: string, name: string, parent?: Node) => Node} */
  function add(contact, kind, name, parent) {
    const generation = parent ? parent.generation + 1 : 0;
    const node = { name, kind, contact, generation, children: [], parent: -1 };
    (parent ? parent.children : roots).push(node);
    return node;
  }
  /** @param {Contact} contact */
  const infectorOf = ({ infector }) =>
    infector ? nodeOfPerson.get(nameOfPerson(infector)) : undefined;

  for (const contact of outbreak.cases) {
    if (contact.generation > lastGeneration) break;
    // An index case was ill before any vaccine could be tried.
    const brokeThrough = contact.infector && isVaccinated(outbreak.setting, contact.person);
    const kind = brokeThrough ? "breakthrough" : "case";
    const name = nameOfPerson(contact);
    nodeOfPerson.set(name, add(contact, kind, name, infectorOf(contact)));
  }
  for (const contact of outbreak.contacts) {
    if (contact.generation > lastGeneration) break;
    const isDosed = contact.outcome === "blocked" && doses.includes(nameOfPerson(contact));
    const name = nameOfContact(contact);
    nodeOfContact.set(
      name,
      add(contact, isDosed ? "dosed" : contact.outcome, name, infectorOf(contact)),
    );
  }

  // A run that met its ceiling has only part of its last generation.
  const wholeGhosts = ghosts.size < ghosts.ceiling ? Infinity : ghosts.generation - 1;
  const lastGhosts = Math.min(fitting, horizon, wholeGhosts, outbreak.setting.generations);
  for (const contact of ghosts.cases) {
    const name = nameOfPerson(contact);
    const parent = infectorOf(contact);
    if (nodeOfPerson.has(name) || !parent || parent.generation >= lastGhosts) continue;
    if (outbreak.isCapped && parent.generation >= lastGeneration) continue;
    const stopped = nodeOfContact.get(nameOfContact(contact));
    nodeOfPerson.set(name, stopped ?? add(contact, "averted", name, parent));
  }

  const nodes = flattened(roots);
  const width = nodes.reduce((most, node) => Math.max(most, node.generation), 1);
  return { nodes, lastGeneration, width, layout: rowsByLeaves(nodes.map((node) => node.parent)) };
}

/** The last generation up to which there are few enough nodes. @param {Outbreak} outbreak */
function lastThatFits(outbreak) {
  const nodes = [...outbreak.counts];
  for (const contact of outbreak.contacts) nodes[contact.generation] += 1;
  let total = 0;
  for (const [generation, count] of nodes.entries()) {
    total += count;
    if (total > MOST_NODES) return generation - 1;
  }
  return Infinity;
}

/** Siblings go in the order of their contacts, whatever became of them. @type {(roots: Node[]) => Node[]} */
function flattened(roots) {
  const nodes = [...roots];
  for (const [place, node] of nodes.entries()) {
    node.children.sort((a, b) => a.contact.place - b.contact.place);
    for (const child of node.children) {
      child.parent = place;
      nodes.push(child);
    }
  }
  return nodes;
}
