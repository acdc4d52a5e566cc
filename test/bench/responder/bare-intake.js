// The peer: a bare Express route that commits one row, as durably as the responder does.
// Usage: bare-intake.js DIRECTORY | POSTGRES-URL
import express from 'express';
import pg from 'pg';
import { openSqlite } from '../../../dist/responder/store/database/sqlite-binding.js';

function onSqlite(directory) {
  const database = openSqlite(`${directory}/bare.db`);
  database.pragma('journal_mode = WAL');
  database.pragma('synchronous = FULL');
  const insert = database
    .exec('create table alerts (body text)')
    .prepare('insert into alerts values (?)');
  return (body) => insert.run(body).lastInsertRowid;
}

async function onPostgres(url) {
  const pool = new pg.Pool({ connectionString: url, max: 10 });
  await pool.query('create table alerts (id serial primary key, body text)');
  return async (body) =>
    (await pool.query('insert into alerts (body) values ($1) returning id', [body])).rows[0].id;
}

const [, , location] = process.argv;
const insert = location.startsWith('/') ? onSqlite(location) : await onPostgres(location);
const server = express()
  .post('/api/v1/alerts', express.json({ type: () => true }), async (request, response) =>
    response.json({ run_ids: [await insert(JSON.stringify(request.body))] }),
  )
  .listen(0, '127.0.0.1', () =>
    console.error(JSON.stringify({ url: `http://127.0.0.1:${server.address().port}` })),
  );
