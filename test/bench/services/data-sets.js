// Finds the data sets in the folder that they were downloaded to, and reads them.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../../dist/common/config/input-error.js';
import { namesIn, reading } from './files.js';
import { readNezhaDay } from './nezha.js';
import { readPetShopLoad } from './petshop.js';

const NEZHA = {
  repository: 'https://github.com/IntelligentDDS/Nezha',
  places: ['Nezha/rca_data', 'rca_data'],
  read: readNezhaDay,
};
const PETSHOP = {
  repository: 'https://github.com/amazon-science/petshop-root-cause-analysis',
  places: ['petshop-root-cause-analysis/dataset', 'petshop/dataset', 'dataset'],
  read: readPetShopLoad,
};

/** `folders` picks the days or loads. `slow` is the front end's latency alert. */
const DATA_SETS = {
  boutique: {
    ...NEZHA,
    folders: /^2022-/,
    frontEnd: 'frontend',
    slow: { measure: 'p90', ms: 1500 },
  },
  trainticket: {
    ...NEZHA,
    folders: /^2023-/,
    frontEnd: 'ts-gateway-service',
    slow: { measure: 'p90', ms: 2000 },
  },
  petshop: {
    ...PETSHOP,
    folders: /traffic/,
    frontEnd: 'PetSite',
    slow: { measure: 'mean', ms: 130 },
  },
};

export const SET_NAMES = Object.keys(DATA_SETS);

const FIRST_START = Date.parse('2026-01-05T00:00:00Z') / 1000;
/** More than the history that a diagnosis reads, so that no recording is another's past. */
const APART = 12 * 86_400;

function foldersOf(root, set) {
  const { places, folders } = DATA_SETS[set];
  const parent = places.map((place) => join(root, place)).find((path) => existsSync(path));
  return parent ? namesIn(parent, folders).map((name) => join(parent, name)) : [];
}

export function whatToDownload(root, sets) {
  const repositories = new Set(sets.map((set) => DATA_SETS[set].repository));
  return [
    existsSync(root)
      ? `${root} has no data of ${sets.join(' or ')}. Download it there:`
      : `${root} does not exist. Make it, and download the data there:`,
    ...[...repositories].map((url) => `  git clone --depth 1 ${url}`),
  ].join('\n');
}

/** Every set in `only` must be there. Without it, those that are there are read, and the rest are `missing`. */
export function readDataSets(root, only) {
  const wanted = SET_NAMES.filter((set) => only?.includes(set) ?? true);
  const found = wanted.flatMap((set) => foldersOf(root, set).map((folder) => ({ set, folder })));
  const missing = wanted.filter((set) => !found.some((one) => one.set === set));
  if (found.length === 0 || (only && missing.length > 0))
    throw new InputError(whatToDownload(root, missing));
  const recordings = found.map(({ set, folder }, index) => {
    const { read, frontEnd, slow } = DATA_SETS[set];
    const start = FIRST_START + index * APART;
    return { ...reading(folder, () => read(folder, frontEnd)), set, folder, frontEnd, slow, start };
  });
  return { recordings, missing };
}
