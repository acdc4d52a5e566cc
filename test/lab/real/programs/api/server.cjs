const { existsSync, writeSync } = process.getBuiltinModule('node:fs');
const http = process.getBuiltinModule('node:http');

function dedupeOffers(count) {
  let repeats = 0;
  for (let one = 0; one < count; one++)
    for (let other = 0; other < one; other++) if ((one ^ other) % 1009 === 0) repeats++;
  return repeats;
}

function rankSuggestions(milliseconds) {
  let best = 0;
  for (const end = Date.now() + milliseconds; Date.now() < end;)
    for (let word = 1; word < 1_000_000; word++) best = Math.max(best, (best * 31 + word) % 977);
  return best;
}

const ROUTES = {
  '/'(request, response) {
    writeSync(1, `${JSON.stringify(request.headers).repeat(300)}\n`);
    response.end(String(dedupeOffers(existsSync('faults/dedupe') ? 45_000 : 10)));
  },
  '/suggest': (_, response) =>
    response.end(String(rankSuggestions(existsSync('faults/empty-prefix') ? 1500 : 0))),
  '/related'(_, response) {
    const fail = (problem) => {
      console.error(`${new Date().toISOString()} ERROR no related products: ${problem}`);
      response.writeHead(502).end();
    };
    http
      .get('http://127.0.0.1:7071/related', (reply) => {
        reply.resume();
        if (reply.statusCode === 204) response.end();
        else fail(`127.0.0.1:7071 answered ${reply.statusCode}`);
      })
      .on('error', ({ message }) => fail(message));
  },
  '/news': (_, response) => setTimeout(() => response.end(), 4000 + Math.random() * 4000),
  '/stream': (_, response) =>
    response.writeHead(200, { 'Content-Type': 'text/event-stream' }).write(': hello\n\n'),
};

// The shop has never had a collector of traces.
setInterval(() => {
  http
    .get('http://127.0.0.1:4318/v1/traces')
    .on('error', ({ message }) =>
      console.error(`${new Date().toISOString()} ERROR cannot export traces: ${message}`),
    );
}, 3000);

http
  .createServer((request, response) => ROUTES[request.url](request, response))
  .listen(3000, '127.0.0.1');
