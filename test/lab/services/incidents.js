// Faults of services. Each fires a rule of rules.yml. docs/reference/service-lab.md says how to write one.
const incident = (alert, culprit, says, cause) => ({ alert, culprit, says, cause });

const NEW = '1.9.0';
const FAILS = { fail: 0.8 };
const SLOW = { delayMs: 800 };
const GONE = /down|refus|exit|kill|gone|ended|not running|unreach|not listen|nothing listen/;
const SILENT = /stop|frozen|time[sd]? ?out|deadline|not answer|no answer|unrespons|hang|hung|down/;
const POSTGRES = ['postgres', 'postgresql'];

const SLICES = {
  'replica-fails': incident('StorefrontErrors', 'storefront', ['storefront-3'], ({ set }) =>
    set('storefront-3', FAILS),
  ),
  'replica-slow': incident('StorefrontSlow', 'storefront', ['storefront-2'], ({ set }) =>
    set('storefront-2', { delayMs: 1200 }),
  ),
  'replica-fails-behind-haproxy': incident(
    'EdgeErrors',
    'storefront',
    ['storefront-1'],
    ({ set }) => set('storefront-1', { ...FAILS, status: 503 }),
  ),
  'replica-slow-behind-traefik': incident('ApiSlow', 'search', ['search-2'], ({ set }) =>
    set('search-2', SLOW),
  ),
  'route-fails': incident('ErrorBudgetBurn', ['storefront', '/product'], ['/product'], ({ set }) =>
    set('storefront', { fail: 0.6, only: { route: '/product' } }),
  ),
  'route-slow': incident('StorefrontMeanLatency', ['storefront', '/order'], ['/order'], ({ set }) =>
    set('storefront', { delayMs: 1100, only: { route: '/order' } }),
  ),
  'version-fails': incident('StorefrontErrors', ['storefront', NEW], [NEW], ({ deploy }) =>
    deploy(['storefront-1', 'storefront-4'], { version: NEW, fail: 0.5 }),
  ),
  'version-slow': incident('SearchSlow', ['search', NEW], [NEW], ({ deploy }) =>
    deploy('search', { version: NEW, ...SLOW }),
  ),
  'zone-slow': incident('StorefrontSlow', ['storefront', 'west'], ['west'], ({ set }) =>
    set('storefront/west', SLOW),
  ),
  'tenant-fails': incident('SearchErrors', ['search', 'globex'], ['globex'], ({ set }) =>
    set('search', { fail: 1, only: { tenant: 'globex' } }),
  ),
  'every-slice-fails': incident('ErrorBudgetBurn', 'storefront', ['storefront'], ({ set }) =>
    set('storefront', { fail: 0.4 }),
  ),
  'mix-shifts': incident(
    'StorefrontMeanLatency',
    ['storefront', '/export'],
    [
      '/export',
      /mix|share|shift|traffic|more (requests|calls)|as (many|often)|requests (a|per) second/,
    ],
    ({ traffic }) => traffic({ '/export': 5, '/': 1, '/product': 2.5 }),
  ),
};

const DEPENDENCIES = {
  'dependency-fails': incident('EdgeErrors', 'catalog', ['catalog'], ({ set }) =>
    set('catalog', { fail: 0.6 }),
  ),
  'dependency-version-fails': incident('ApiErrors', ['catalog', NEW], ['catalog', NEW], (scene) =>
    scene.deploy('catalog-2', { version: NEW, fail: 0.9 }),
  ),
  'two-hops-fails': incident('ErrorBudgetBurn', 'payments', ['payments'], ({ set }) =>
    set('payments', FAILS),
  ),
  'two-hops-slow': incident('StorefrontSlow', 'payments', ['payments'], ({ set }) =>
    set('payments', SLOW),
  ),
  'third-party-slow': incident('StorefrontSlow', 'bank', ['bank'], ({ set }) => set('bank', SLOW)),
  'dependency-killed': incident('StorefrontErrors', 'checkout', ['checkout', GONE], ({ kill }) =>
    kill('checkout'),
  ),
  'dependency-replica-killed': incident(
    'CheckoutErrors',
    'payments',
    ['payments-2', GONE],
    (scene) => scene.kill('payments-2'),
  ),
  'dependency-replica-frozen': incident(
    'StorefrontSlow',
    'catalog',
    ['catalog-1', SILENT],
    (scene) => scene.freeze('catalog-1'),
  ),
  'dependency-name-gone': incident(
    'CheckoutErrors',
    ['bank', 'dns', 'dnsmasq'],
    ['bank', /dns|resol|ENOTFOUND|look ?up/],
    ({ forgetName }) => forgetName('bank'),
  ),
  'slow-link': incident(
    'CheckoutSlow',
    ['payments', 'relay', 'network'],
    ['payments', /network|link|between|on the way|path|relay|transit/],
    ({ slowLink }) => slowLink('checkout', 'payments', 700),
  ),
  'caller-floods': incident('CatalogLatencyObjective', 'reports', ['reports'], ({ set }) =>
    set('reports', { rates: { bulk: 45 } }),
  ),
  'neighbour-floods': incident('SearchSlow', 'reports', ['reports', 'catalog'], ({ set }) =>
    set('reports', { rates: { bulk: 45 } }),
  ),
};

const DATABASES = {
  'postgres-lock': incident(
    'StorefrontSlow',
    [...POSTGRES, 'psql', 'migrator'],
    [/\block/],
    (scene) => scene.session('migrator', 'begin; lock table orders;'),
  ),
  'postgres-slow-query': incident(
    'CatalogLatencyObjective',
    POSTGRES,
    [/select|products|price_of/],
    ({ sql, undo }) => {
      sql('update tuning set seconds = 0.6');
      undo(() => sql('update tuning set seconds = 0'));
    },
  ),
  'postgres-connections': incident(
    'StorefrontErrors',
    [...POSTGRES, 'etl'],
    [/connections|53300/],
    (scene) => scene.node('toolbox', 'etl.js', scene.address('postgres')),
  ),
  'postgres-down': incident('EdgeErrors', POSTGRES, [GONE], ({ kill }) =>
    kill('postgres', 'SIGINT'),
  ),
  'pool-full': incident('StorefrontErrors', 'catalog', ['catalog-2', /pool/], ({ set }) =>
    set('catalog-2', { leaksConnections: true }),
  ),
  'redis-full': incident('ErrorBudgetBurn', 'redis', [/memory|OOM/], ({ redis, undo }) => {
    redis('SETRANGE dump 17000000 x');
    undo(() => redis('DEL dump'));
  }),
  'redis-blocked': incident('ApiSlow', 'redis', ['redis'], ({ start, address }) =>
    start('toolbox', `redis-cli -h ${address('redis')} -r 150 -i 0.05 DEBUG SLEEP 0.7`),
  ),
};

const TARGETS = {
  'target-killed': incident(
    'TargetDown',
    'search',
    ['search-1', /refus|exit|kill|gone|ended|not running|listen/],
    (scene) => scene.kill('search-1'),
  ),
  'target-metrics-broken': incident('TargetDown', 'reviews', [/\b500\b/], ({ set }) =>
    set('reviews', { metricsStatus: 500 }),
  ),
  'service-absent': incident('ReviewsAbsent', 'reviews', [GONE], ({ kill }) => kill('reviews')),
  'backend-server-frozen': incident('EdgeServersMissing', 'storefront', ['storefront-4'], (scene) =>
    scene.freeze('storefront-4'),
  ),
  'probe-dns': incident(
    'ProbeFailed',
    ['help', 'dns', 'dnsmasq'],
    [/dns|resol|look ?up/],
    (scene) => scene.forgetName('help'),
  ),
  'probe-connect': incident('ProbeFailed', 'help', [/connect|refus|listen|exit|kill/], ({ kill }) =>
    kill('help'),
  ),
  'probe-certificate': incident(
    'ProbeFailed',
    'help',
    [/certificate/, /expir/],
    ({ certificate }) => certificate({ seconds: 5 }),
  ),
  'probe-status': incident('ProbeFailed', 'help', [/\b503\b/], ({ set }) =>
    set('help', { fail: 1, status: 503 }),
  ),
};

const QUEUES = {
  'queue-producer-faster': incident('MailQueueLong', 'reports', ['reports'], ({ set }) =>
    set('reports', { rates: { mail: 12 } }),
  ),
  'queue-consumer-stuck': incident('MailQueueLong', 'mailer', ['mailer-2'], ({ set }) =>
    set('mailer-2', { isStuck: true }),
  ),
  'queue-consumers-killed': incident('MailQueueLong', 'mailer', ['mailer'], ({ kill }) =>
    kill('mailer'),
  ),
};

export const CASES = { ...SLICES, ...DEPENDENCIES, ...DATABASES, ...TARGETS, ...QUEUES };
