// Points the stack's Prometheus at the shops, and follows one alert through Alertmanager to its diagnosis.
import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse, stringify } from 'yaml';
import { createApi } from '../../../dist/cli/api-client.js';

/** Of these programs' series, those that a site would keep at one scrape a second. */
const KEPT = {
  haproxy:
    'haproxy_(backend|server)_(status|active_servers|http_re(quests|sponses)_total|sessions_total|current_(queue|sessions)|(connection|response)_errors_total|retry_warnings_total|check_failures_total|response_time_average_seconds)|haproxy_frontend_http_re(quests|sponses)_total|haproxy_process_(build_info|start_time_seconds)',
  traefik:
    'traefik_(service_request|entrypoint_requests_total|open_conn).*|process_start_time_seconds',
  postgres:
    'pg_(up|static|locks_count|settings_(max_connections|superuser_reserved_connections)|stat_activity_.*|stat_database_(numbackends|xact_.*|deadlocks))',
  redis:
    'redis_(up|instance_info|start_time_seconds|key_size|db_keys|memory_(used|max)_bytes|config_max.*|(connected|blocked)_clients|commands_(total|duration_seconds_total|rejected_calls_total|failed_calls_total)|errors_total|(evicted_keys|rejected_connections)_total|slowlog_.*|last_slow.*)',
};

function scrapeConfigs(shops) {
  const scraped = shops.flatMap(({ namespace, replicas }) =>
    replicas
      .filter(({ isScraped, metricsPort }) => isScraped || metricsPort)
      .map(({ service, address, port, metricsPort = port, zone }) => ({
        service,
        targets: [`${address}:${metricsPort}`],
        labels: { namespace, zone },
      })),
  );
  const jobs = [...new Set(scraped.map(({ service }) => service))].map((job) => ({
    job_name: job,
    static_configs: scraped
      .filter(({ service }) => service === job)
      .map(({ targets, labels }) => ({ targets, labels })),
    metric_relabel_configs: [
      { source_labels: ['__name__'], regex: KEPT[job] ?? '.+', action: 'keep' },
      { source_labels: ['datname'], regex: 'template.|postgres', action: 'drop' },
    ],
  }));
  const copy = (from, to) => ({ source_labels: [from], target_label: to });
  const probes = {
    job_name: 'blackbox',
    metrics_path: '/probe',
    params: { module: ['http_2xx'] },
    static_configs: shops.map(({ namespace, domain, pick }) => ({
      targets: [`https://help.${domain}/`, `http://haproxy.${domain}:8080/healthz`],
      labels: { namespace, __prober: `${pick('blackbox')[0].address}:9115` },
    })),
    relabel_configs: [
      copy('__address__', '__param_target'),
      copy('__address__', 'instance'),
      copy('__prober', '__address__'),
    ],
  };
  return [...jobs, probes];
}

/** `absent` gives only the labels that its selector spells out, so each shop has a rule. */
const absenceRule = ({ namespace }) => ({
  alert: 'ReviewsAbsent',
  expr: `absent(target_info{job="reviews",namespace="${namespace}"})`,
  for: '6s',
});

function reconfigure(directory, shops) {
  const rules = parse(readFileSync(new URL('rules.yml', import.meta.url), 'utf8'));
  rules.groups.push({ name: 'absence', rules: shops.map(absenceRule) });
  writeFileSync(`${directory}/rules/shops.yml`, stringify(rules));
  const file = `${directory}/prometheus.yml`;
  const config = parse(readFileSync(file, 'utf8'));
  config.rule_files.push('rules/shops.yml');
  config.scrape_configs[0].metric_relabel_configs = [
    { source_labels: ['device'], regex: 'veth.*', action: 'drop' },
  ];
  config.scrape_configs.push(...scrapeConfigs(shops));
  writeFileSync(file, stringify(config));
  const prometheus = readFileSync(`/proc/self/task/${process.pid}/children`, 'utf8')
    .match(/\d+/g)
    .find((pid) => readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes(file));
  process.kill(Number(prometheus), 'SIGHUP');
}

const withoutTimes = ({ lastScrape, lastScrapeDuration, ...target }) =>
  target.health === 'up' ? target : { ...target, lastScrape, lastScrapeDuration };

export async function startMonitoring({ urls, directory }, shops, over) {
  const api = createApi(urls.responder);
  const get = async (path) => (await (await fetch(urls.prometheus + path)).json()).data;
  const query = async (text) =>
    (await get(`/api/v1/query?${new URLSearchParams({ query: text })}`)).result;
  async function post(path, body) {
    const response = await fetch(`${urls.alertmanager}/api/v2/${path}`, {
      method: 'POST',
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify(body),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`Alertmanager refused ${path}: ${text}`);
    return text && JSON.parse(text);
  }
  async function until(what, seconds, look) {
    const deadline = Date.now() + seconds * 1000;
    for (; Date.now() < deadline; await sleep(400, undefined, { signal: over })) {
      const found = await look();
      if (found) return found;
    }
    throw new Error(`no ${what} within ${seconds} s`);
  }

  const silences = {};
  /** Silences the shop's other alerts, so that a case costs one diagnosis and not six. */
  async function listenFor(namespace, alertname) {
    const matcher = (name, value, isEqual) => ({ name, value, isEqual, isRegex: false });
    const { silenceID } = await post('silences', {
      id: silences[namespace],
      matchers: [matcher('namespace', namespace, true), matcher('alertname', alertname, false)],
      startsAt: new Date(),
      endsAt: new Date(Date.now() + 3_600_000),
      createdBy: 'lab',
      comment: 'One alert for each case',
    });
    silences[namespace] = silenceID;
  }

  for (const { namespace } of shops) await listenFor(namespace, 'none');
  reconfigure(directory, shops);
  await until('scrape of the shops', 60, async () => (await query('probe_success')).length > 0);
  const rules = await get('/api/v1/rules');
  function expressionOf(alertname, namespace) {
    const alike = rules.groups
      .flatMap((group) => group.rules)
      .filter((it) => it.name === alertname);
    return (alike.find((rule) => rule.query.includes(namespace)) ?? alike[0]).query;
  }

  return {
    listenFor,
    constants: async () => ({ rules, metadata: await get('/api/v1/metadata') }),

    quiet: (namespace) =>
      until(`quiet in ${namespace}`, 60, async () => {
        const standing = await query(`ALERTS{namespace="${namespace}"}`);
        return standing.length === 0;
      }),

    /** Gives Alertmanager a rule's alert although the rule has not fired. The result resolves it. */
    async send(labels) {
      const own = `ALERTS{alertname="${labels.alertname}",namespace="${labels.namespace}"}`;
      if ((await query(own)).length > 0)
        throw new Error(`the expression of ${labels.alertname} holds; is the machine too busy?`);
      const expression = expressionOf(labels.alertname, labels.namespace);
      const generatorURL = `${urls.prometheus}/graph?${new URLSearchParams({ 'g0.expr': expression })}`;
      const alert = { labels, generatorURL, startsAt: new Date() };
      await post('alerts', [alert]);
      return () => post('alerts', [{ ...alert, endsAt: new Date() }]);
    },

    /** The final diagnosis of the first alert with these labels that starts after `sinceMs`. */
    async answerTo(wanted, sinceMs) {
      const isWanted = ({ labels }) =>
        Object.entries(wanted).every(([name, value]) => labels[name] === value);
      const seen = new Set();
      const { runId, alert } = await until(`run of ${wanted.alertname}`, 45, async () => {
        for (const run of (await api('listRuns', { query: { limit: 12 } })).runs) {
          if (seen.has(run.run_id) || Date.parse(run.created_at) < sinceMs) continue;
          seen.add(run.run_id);
          const found = (await api('getRun', { runId: run.run_id })).alerts.find(isWanted);
          if (found) return { runId: run.run_id, alert: found };
        }
      });
      const { activeTargets } = await get('/api/v1/targets?state=active');
      const artifacts = await until(`diagnosis of ${wanted.alertname}`, 60, async () => {
        const run = await api('getRun', { runId });
        if (run.error) throw new Error(`the run of ${wanted.alertname} failed in ${run.error}`);
        return run.artifacts.some(({ kind }) => kind === 'remediation_proposal') && run.artifacts;
      });
      const last = (kind) => artifacts.findLast((artifact) => artifact.kind === kind).payload;
      return {
        ...last('root_cause_hypothesis'),
        proposals: last('remediation_proposal').proposals,
        at: artifacts[0].created_at,
        alert: {
          labels: alert.labels,
          startsAt: alert.starts_at,
          expression: alert.expression,
        },
        targets: { activeTargets: activeTargets.map(withoutTimes), droppedTargets: [] },
        evidence: (await api('getEvidence', { runId })).evidence,
      };
    },
  };
}
