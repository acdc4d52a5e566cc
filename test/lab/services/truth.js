// Turns a case's `culprit` and `says` into what test/lab/judge.js takes.
import { SHOPS, subnetOf } from './layout.js';

const escaped = (text) => text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&');
const word = (text) =>
  `${/^\w/.test(text) ? '(?<![a-zA-Z0-9])' : ''}${escaped(text)}(?![a-zA-Z0-9])`;

/** A service or a replica may be named by its address too. A list means any of its members. */
function patternOf(names, { replicas }) {
  const spellings = (name) => [
    name,
    ...replicas.filter((it) => [it.name, it.service].includes(name)).map((it) => it.address),
  ];
  return [names]
    .flat()
    .flatMap((name) => (name instanceof RegExp ? name.source : spellings(name).map(word)))
    .join('|');
}

export function truthOf({ culprit, says = [] }, shop) {
  if (!culprit) return { faults: [] };
  const elsewhere = SHOPS.filter((namespace) => namespace !== shop.namespace)
    .flatMap((namespace) => [namespace, `${subnetOf(namespace)}.`])
    .map(escaped);
  const json = new RegExp(`^(?!.*(${elsewhere.join('|')})).*(${patternOf(culprit, shop)})`, 'i');
  return {
    faults: [{ culprit: { json } }],
    says: says.map((detail) => new RegExp(patternOf(detail, shop), 'i')),
  };
}
