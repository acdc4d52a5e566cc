// Alerts that are sent although their rule has not fired, while something harmless or unrelated goes on.
const control = (alert, labels, cause) => ({ alert, labels, cause });

export const CASES = {
  'quiet-errors': control('StorefrontErrors'),
  'quiet-latency': control('StorefrontSlow'),
  'quiet-burn-rate': control('ErrorBudgetBurn', { job: 'storefront' }),
  'quiet-queue': control('MailQueueLong', { key: 'mail' }),
  'quiet-probe': control('ProbeFailed', ({ domain }) => ({
    job: 'blackbox',
    instance: `https://help.${domain}/`,
  })),
  'unrelated-fails': control('StorefrontErrors', {}, ({ set }) => set('reviews', { fail: 0.8 })),
  'unrelated-slow': control('CheckoutSlow', { job: 'checkout' }, ({ set }) =>
    set('search', { delayMs: 800 }),
  ),
  'unrelated-killed': control('EdgeErrors', { proxy: 'storefront' }, ({ kill }) => kill('reviews')),
  'sibling-fails': control('SearchErrors', { job: 'search' }, ({ set }) =>
    set('payments', { fail: 0.8 }),
  ),
  'caller-slow': control('CatalogLatencyObjective', { job: 'catalog' }, ({ set }) =>
    set('storefront-1', { delayMs: 800 }),
  ),
  'harmless-roll-out': control('StorefrontErrors', {}, ({ deploy }) =>
    deploy(['storefront-2', 'storefront-3'], { version: '1.8.3' }),
  ),
  'harmless-traffic': control('StorefrontSlow', {}, ({ traffic }) =>
    traffic({ '/': 6, '/product': 10, '/order': 4, '/export': 0.7 }),
  ),
  'harmless-tenant-growth': control('ApiSlow', { service: 'search@file' }, ({ traffic }) =>
    traffic({ initech: 5 }),
  ),
  'harmless-transaction': control('StorefrontMeanLatency', {}, ({ session }) =>
    session('migrator', 'begin; select count(*) from products;'),
  ),
};
