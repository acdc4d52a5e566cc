// The peer: a bare Express route that commits one SQLite row, as durably as the responder does.
import express from 'express';
import { openSqlite } from '../../dist/responder/store/sqlite-binding.js';

const database = openSqlite(`${process.argv[2]}/bare.db`);
database.pragma('journal_mode = WAL');
database.pragma('synchronous = FULL');
const insert = database
  .exec('create table alerts (body text)')
  .prepare('insert into alerts values (?)');
const server = express()
  .post('/api/v1/alerts', express.json({ type: () => true }), (request, response) =>
    response.json({ run_ids: [insert.run(JSON.stringify(request.body)).lastInsertRowid] }),
  )
  .listen(0, '127.0.0.1', () =>
    console.error(JSON.stringify({ url: `http://127.0.0.1:${server.address().port}` })),
  );
