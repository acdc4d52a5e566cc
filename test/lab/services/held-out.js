// Incidents that nothing is tuned on, written without sight of the diagnosis. Their answers are model-labelled.
// docs/reference/service-lab.md says how to write one.
import { setTimeout as sleep } from 'node:timers/promises';

const NETWORK =
  /network|link|between|on the way|path|transit|packet|loss|retransmi|firewall|partition/;
const POSTGRES = ['postgres', 'postgresql'];

const SERVICES = {
  'bank-fails-during-roll-out': {
    alert: 'StorefrontErrors',
    async cause({ deploy, set }) {
      await deploy('storefront/east', { version: '1.8.3' });
      set('bank', { fail: 0.75, status: 502 });
    },
    culprit: 'bank',
    says: ['bank'],
  },
  // No server error shows at payments.
  'payments-throttles': {
    alert: 'ErrorBudgetBurn',
    cause: ({ set }) => set('payments', { fail: 0.7, status: 429 }),
    culprit: 'payments',
    says: ['payments', /\b429\b|too many requests|rate.?limit|throttl/],
  },
  'catalog-replica-degrades': {
    alert: 'SearchSlow',
    async cause({ set, wait, undo }) {
      for (let delayMs = 100; delayMs <= 900; delayMs += 100) {
        set('catalog-2', { delayMs });
        // Steps undone at once would rewrite the settings while the replica reads them.
        undo(() => sleep(400));
        await wait(2);
      }
    },
    culprit: 'catalog',
    says: ['catalog-2'],
  },
  'payments-replica-crash-loops': {
    alert: 'CheckoutErrors',
    async cause({ kill, deploy, wait }) {
      for (let round = 0; round < 4; round++) {
        await kill('payments-1');
        await wait(2);
        await deploy('payments-1', {});
        await wait(1.5);
      }
    },
    culprit: 'payments',
    says: ['payments-1', /restart|crash|flap|started again|up and down/],
  },
  'tenant-slow-while-reviews-slow': {
    alert: 'ApiSlow',
    async cause({ set, wait }) {
      set('reviews', { delayMs: 1200 });
      await wait(2);
      set('search', { delayMs: 900, only: { tenant: 'initech' } });
    },
    culprit: ['search', 'initech'],
    says: ['initech'],
  },
};

const NETWORKS = {
  'packets-lost-to-one-replica': {
    alert: 'CheckoutSlow',
    cause: ({ firewall, address }) =>
      firewall('payments-2', `ip saddr ${address('checkout')} numgen random mod 100 < 55 drop`),
    culprit: ['payments', 'network'],
    says: ['payments-2', NETWORK],
  },
  // Prometheus still reaches the zone's replicas.
  'zone-cut-off-from-haproxy': {
    alert: 'EdgeServersMissing',
    cause: ({ firewall, address }) =>
      firewall('storefront/east', `ip saddr ${address('haproxy')} tcp dport 8080 drop`),
    culprit: ['storefront', 'east', 'network'],
    says: [
      ['east', 'storefront-1'],
      ['east', 'storefront-2'],
    ],
  },
  'resolver-down': {
    alert: 'EdgeErrors',
    cause: ({ kill }) => kill('dns'),
    culprit: ['dns', 'dnsmasq', 'resolver'],
    says: [/dns|resol|look ?up|EAI_AGAIN/],
  },
};

const DATABASES = {
  'migration-drops-a-grant': {
    alert: 'CheckoutErrors',
    cause({ sql, undo }) {
      sql('revoke insert on orders from public');
      undo(() => sql('grant insert on orders to public'));
    },
    culprit: [...POSTGRES, 'orders'],
    says: [/42501|permission|privilege/],
  },
  'slow-trigger-during-roll-out': {
    alert: 'StorefrontMeanLatency',
    async cause({ deploy, sql, undo }) {
      await deploy('payments', { version: '1.8.4' });
      sql(`create function audit() returns trigger as 'begin perform pg_sleep(0.9); return new; end' language plpgsql;
        create trigger audit before insert on orders for each row execute function audit()`);
      undo(() => sql('drop function audit cascade'));
    },
    culprit: [...POSTGRES, 'orders'],
    says: [['insert', 'orders']],
  },
  // A failover leaves the clients on a replica. Nothing listens where its primary should be.
  'redis-demoted': {
    alert: 'ApiErrors',
    cause({ redis, undo }) {
      redis('REPLICAOF 127.0.0.1 6380');
      undo(() => redis('REPLICAOF NO ONE'));
    },
    culprit: 'redis',
    says: [/read.?only|slave|demot|(became|now|is) a replica/],
  },
};

const QUEUES = {
  'new-mailer-is-slower': {
    alert: 'MailQueueLong',
    cause: ({ deploy }) => deploy('mailer', { version: '2.1.0', delayMs: 600 }),
    culprit: ['mailer', '2.1.0'],
    says: ['2.1.0'],
  },
  'sale-outruns-mailers': {
    alert: 'MailQueueLong',
    cause: ({ traffic }) => traffic({ '/order': 9, '/product': 8 }),
    culprit: ['checkout', 'storefront', '/order', 'visitors'],
    says: [['checkout', '/order']],
  },
};

const MONITORING = {
  'help-answers-too-late': {
    alert: 'ProbeFailed',
    cause: ({ set }) => set('help', { delayMs: 4000 }),
    culprit: 'help',
    says: [/time[sd]? ?out|deadline|slow|too (long|late)|not answer|no answer|unrespons|hang/],
  },
  'new-reviews-guards-its-metrics': {
    alert: 'ReviewsAbsent',
    cause: ({ deploy }) => deploy('reviews', { version: '2.0.0', metricsStatus: 401 }),
    culprit: 'reviews',
    says: [/\b401\b|unauthori[sz]ed|authenticat/],
  },
};

export const CASES = { ...SERVICES, ...NETWORKS, ...DATABASES, ...QUEUES, ...MONITORING };
