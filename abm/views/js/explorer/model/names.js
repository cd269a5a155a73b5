// Names for people and contacts, which stay the same whatever the vaccine and fit in an address.
//
// In a finite population a person is their number, and "17.2" is person 17's contact 2. A stranger
// is the contact that met them: "0.2.1" is contact 1 of contact 2 of index case 0.
import { branch, runKey } from "./draws.js";
import { STRANGER } from "./outbreak.js";

/** @import { Contact } from "./outbreak.js" */

/** @type {(contact: Contact) => string} */
export function nameOfContact({ infector, place }) {
  return infector ? `${nameOfPerson(infector)}.${place}` : `${place}`;
}

/** The one who was met. @type {(contact: Contact) => string} */
export function nameOfPerson(contact) {
  return contact.number === STRANGER ? nameOfContact(contact) : `${contact.number}`;
}

/** @type {(name: string, seed: bigint, run: number) => import("./draws.js").Key} */
export function keyOfName(name, seed, run) {
  return name.split(".").reduce((key, place) => branch(key, Number(place)), runKey(seed, run));
}
