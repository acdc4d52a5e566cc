import { Counter, Gauge, Registry } from 'prom-client';
import { version } from '../common/config/package-files.ts';
import { ActionState } from '../contracts/orders.ts';
import type { Journal } from './leases/journal.ts';

/** The actuator's own metrics. */
export function createMetrics(journal: Journal) {
  const registry = new Registry();
  const named = (name: string, help: string, ...labelNames: string[]) => ({
    name: `inquest_actuator_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  new Gauge(named('build_info', 'The version of the actuator.', 'version')).set({ version }, 1);
  new Gauge({
    ...named('plans', 'Plans in the journal, by state.', 'state'),
    collect() {
      for (const { const: state } of ActionState.anyOf)
        if (state !== 'absent' && state !== 'previewed') this.set({ state }, 0);
      for (const { receipt } of journal.entries.values()) this.inc({ state: receipt.state });
    },
  });
  new Gauge({
    ...named(
      'drifted_plans',
      'Plans in the journal whose lease ended because the host had changed.',
    ),
    collect() {
      this.set([...journal.entries.values()].filter(({ receipt }) => receipt.drift).length);
    },
  });
  return {
    registry,
    orders: new Counter(
      named('orders_total', 'Orders carried out, by the state that they left.', 'verb', 'state'),
    ),
    rejected: new Counter(
      named('orders_rejected_total', 'Orders that were unsigned, expired or for another host.'),
    ),
  };
}
