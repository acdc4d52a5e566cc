// What a shop is made of. Each replica has a network namespace, and an address that counts up from `at`.
const own = { isOurs: true, port: 8080, isScraped: true };

export const SERVICES = {
  dns: { at: 2 },
  haproxy: { at: 3, port: 8080, metricsPort: 8404 },
  traefik: { at: 4, port: 8080, metricsPort: 8082 },
  blackbox: { at: 5, port: 9115 },
  postgres: { at: 6, port: 5432, metricsPort: 9187 },
  redis: { at: 7, port: 6379, metricsPort: 9121 },
  toolbox: { at: 8 },
  bank: { ...own, at: 100, isScraped: false },
  help: { ...own, at: 101, isScraped: false, port: 443 },
  storefront: { ...own, at: 11, replicas: 4, usualFailures: 0.003 },
  catalog: { ...own, at: 21, replicas: 2 },
  checkout: { ...own, at: 31 },
  payments: { ...own, at: 41, replicas: 2 },
  search: { ...own, at: 51, replicas: 2, hasOwnNames: true, usualFailures: 0.003 },
  reports: { ...own, at: 61, rates: { bulk: 1, mail: 2 } },
  reviews: { ...own, at: 71 },
  mailer: { ...own, at: 81, replicas: 2, hasOwnNames: true },
  visitors: {
    ...own,
    at: 200,
    isScraped: false,
    rates: {
      '/': 3,
      '/product': 5,
      '/order': 3,
      '/export': 0.4,
      '/stars': 2,
      acme: 1.5,
      globex: 1.2,
      initech: 1,
    },
  },
};

export const SHOPS = ['shop-a', 'shop-b', 'shop-c'];
export const VERSION = '1.8.2';

/** The range is reserved for tests of networks. */
export const subnetOf = (namespace) => `198.18.${SHOPS.indexOf(namespace) + 1}`;
export const domainOf = (namespace) => `${namespace}.internal`;

export const replicasOf = (namespace) =>
  Object.entries(SERVICES).flatMap(([service, { at, replicas = 1, ...rest }]) =>
    Array.from({ length: replicas }, (_, index) => ({
      ...rest,
      service,
      name: replicas > 1 ? `${service}-${index + 1}` : service,
      address: `${subnetOf(namespace)}.${at + index}`,
      zone: index < replicas / 2 ? 'east' : 'west',
    })),
  );
