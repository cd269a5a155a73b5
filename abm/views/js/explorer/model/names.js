// Names for people and contacts, which stay the same whatever the vaccine and fit in an address.
//
// In a finite population a person is their number, and "17.2" is person 17's contact 2. A stranger
// is the contact that met them: "0.2.1" is contact 1 of contact 2 of index case 0.
import { distributionOf } from "./distributions.js";
import { branch, runKey } from "./draws.js";
import { contactsOf, STRANGER } from "./outbreak.js";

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

/** Whether there would be such a contact, were everybody on the way to it infected. @type {(name: string, setting: import("./setting.js").Setting, run: number) => boolean} */
export function isContact(name, setting, run) {
  const [first, ...places] = name.split(".").map(Number);
  if (first >= (setting.population || setting.index_cases)) return false;
  if (places.length === 0 || (setting.population && places.length > 1)) return false;
  let person = branch(runKey(setting.seed, run), first);
  for (const place of places) {
    if (place >= contactsOf(person, distributionOf(setting.contacts))) return false;
    person = branch(person, place);
  }
  return true;
}
