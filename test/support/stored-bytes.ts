import { readdirSync, readFileSync, statSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { unpack } from '../../responder/store/database/packing.ts';
import { openSqlite } from '../../responder/store/database/sqlite-binding.ts';

function documentsIn(file) {
  const database = openSqlite(file);
  const both = 'select body, packed from artifacts union all select body, packed from evidence';
  const rows = database.prepare(both).all();
  database.close();
  return rows.map(unpack);
}

/** Every file below a folder as text, and all that is packed in those. */
export function textsUnder(folder) {
  return readdirSync(folder, { recursive: true })
    .map((name) => `${folder}/${name}`)
    .filter((path) => statSync(path).isFile())
    .map((path) => [path, readFileSync(path)])
    .flatMap(([path, bytes]) => [
      (path.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString('latin1'),
      ...(path.endsWith('.db') ? documentsIn(path) : []),
    ]);
}
