// Writes the series of services that call each other. A failure or a delay in one reaches its callers, as it would in a real fleet.
const BOUNDS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5];

/** A value that is `before` until `onset` seconds from now, and `after` from then on. */
export const step =
  (before, after, onset = -240) =>
  (t) =>
    t < onset ? before : after;

const at = (value, t, slice) => (typeof value === 'function' ? value(t, slice) : value);
const text = (labels) =>
  Object.entries(labels)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${JSON.stringify(String(value))}`)
    .join(',');

/** How each emitter names a served call, and a call that is made. */
const EMITTERS = {
  opentelemetry: {
    served: ({ failed }) => [
      { duration: 'http_server_request_duration_seconds' },
      { http_response_status_code: failed ? 500 : 200 },
    ],
    made: ({ failed, callee }) => [
      { duration: 'http_client_request_duration_seconds' },
      {
        http_response_status_code: failed ? 500 : 200,
        server_address: `${callee}.shop.svc`,
        server_port: 80,
      },
    ],
  },
  homeMade: {
    served: ({ failed }) => [
      { requests: 'shop_handled_total', duration: 'shop_handling_seconds' },
      { outcome: failed ? 'error' : 'ok' },
    ],
    made: ({ failed, callee }) => [
      { duration: 'shop_rpc_seconds' },
      { outcome: failed ? 'error' : 'ok', upstream: callee },
    ],
  },
};
EMITTERS.serversOnly = { served: EMITTERS.opentelemetry.served };

/**
 * `services` is by name: { rate, latency, errors, replicas, routes, calls, version, up }. A figure is a number, or a function
 * of the seconds from now and of { replica, route }. `calls` is by callee: { times, delay, lost }.
 * `other` is any further series, each by its text.
 */
export function serviceSeries(nowMs, services, options = {}) {
  const {
    emitter = 'opentelemetry',
    seconds = 1800,
    interval = 15,
    namespace = 'shop',
    other = {},
  } = options;
  const { served, made } = EMITTERS[emitter];
  const [lines, totals] = [new Map(), new Map()];
  let seed = 7;
  const jitter = () => 0.95 + ((seed = (seed * 16807) % 2147483647) / 2147483647) * 0.1;
  const names = Object.keys(services);

  for (let t = -seconds; t <= 0; t += interval) {
    const [gauges, gains] = [new Map(), new Map()];
    const add = (series, amount) => gains.set(series, (gains.get(series) ?? 0) + amount * interval);
    const slicesOf = (name) => {
      const { replicas = 2, routes = { '/': 1 }, up = true } = services[name];
      const all = Array.from({ length: replicas }, (_, replica) => replica).filter((replica) =>
        at(up, t, { replica }),
      );
      return all.flatMap((replica) =>
        Object.entries(routes).map(([route, share]) => ({
          replica,
          route,
          share: at(share, t) / all.length,
        })),
      );
    };
    const memo =
      (work, known = new Map()) =>
      (name) =>
        known.get(name) ?? known.set(name, work(name)).get(name);
    const callOf = (callee, { times = 1, delay = 0, lost = 0 }) => ({
      times: at(times, t),
      latency: overall(callee).latency + at(delay, t),
      errors: 1 - (1 - overall(callee).errors) * (1 - at(lost, t)),
    });
    function answerOf(name, slice) {
      const { latency = 0.01, errors = 0, calls = {} } = services[name];
      return Object.entries(calls).reduce(
        (sum, [callee, how]) => {
          const call = callOf(callee, how);
          return {
            latency: sum.latency + call.times * call.latency,
            errors: 1 - (1 - sum.errors) * (1 - call.errors) ** call.times,
          };
        },
        { latency: at(latency, t, slice), errors: at(errors, t, slice) },
      );
    }
    const overall = memo((name) => {
      const slices = slicesOf(name);
      const mean = (figure) =>
        slices.reduce((sum, one) => sum + one.share * answerOf(name, one)[figure], 0);
      return slices.length > 0
        ? { latency: mean('latency'), errors: mean('errors') }
        : { latency: 0.001, errors: 1 };
    });
    const rateOf = memo((name) =>
      names.reduce(
        (sum, caller) => {
          const how = services[caller].calls?.[name];
          return sum + (how ? rateOf(caller) * at(how.times ?? 1, t) : 0);
        },
        at(services[name].rate ?? 0, t),
      ),
    );
    function count(kind, target, rate, { latency, errors }, more) {
      for (const failed of errors > 0 ? [false, true] : [false]) {
        const [{ requests, duration }, labels] = kind({ failed, ...more });
        const own = text({ ...target, ...labels, http_route: more.route });
        const [each, took] = [rate * (failed ? errors : 1 - errors) * jitter(), latency * jitter()];
        if (requests) add(`${requests}{${own}}`, each);
        add(`${duration}_count{${own}}`, each);
        add(`${duration}_sum{${own}}`, each * took);
        if (!more.route || !options.hasBuckets) continue;
        for (const le of BOUNDS)
          add(
            `${duration}_bucket{${own},le="${le}"}`,
            each * Math.min(1, Math.max(0, le / took - 0.5)),
          );
        add(`${duration}_bucket{${own},le="+Inf"}`, each);
      }
    }
    for (const [index, name] of names.entries()) {
      const { replicas = 2, version = '1.0.0', up = true, calls = {} } = services[name];
      const targetOf = (replica) => ({
        namespace,
        job: name,
        instance: `10.${index >> 8}.${index & 255}.${replica + 1}:8080`,
      });
      for (let replica = 0; replica < replicas; replica++) {
        const isUp = at(up, t, { replica });
        gauges.set(`up{${text(targetOf(replica))}}`, Number(isUp));
        if (isUp)
          gauges.set(
            `app_build_info{${text({ ...targetOf(replica), version: at(version, t, { replica }) })}}`,
            1,
          );
      }
      for (const slice of slicesOf(name)) {
        const [target, rate] = [targetOf(slice.replica), rateOf(name) * slice.share];
        count(served, target, rate, answerOf(name, slice), { route: slice.route });
        for (const [callee, how] of made ? Object.entries(calls) : [])
          count(made, target, rate * at(how.times ?? 1, t), callOf(callee, how), { callee });
      }
    }
    for (const [series, value] of Object.entries(other)) {
      const figure = at(value, t);
      if (figure !== undefined)
        (/_total\{/.test(series) ? add : gauges.set.bind(gauges))(series, figure);
    }
    for (const [series, gain] of gains)
      gauges.set(series, totals.set(series, (totals.get(series) ?? 0) + gain).get(series));
    for (const [series, value] of gauges)
      (lines.get(series) ?? lines.set(series, []).get(series)).push(
        `${series} ${Number(value.toPrecision(10))} ${nowMs / 1000 + t}`,
      );
  }
  return [...lines.values()].flat();
}
