// Opens connections to PostgreSQL and never closes one. Usage: etl.js HOST
import pg from 'pg';

setInterval(() => {
  const client = new pg.Client({ host: process.argv[2], user: 'etl', database: 'shop' });
  client.on('error', console.error).connect().catch(console.error);
}, 70);
