// One replica of pricing is upgraded to a release with a bug, and the fix is the shop's own command that rolls it back.
import { randomInt } from 'node:crypto';
import { join } from 'node:path';
import type { Application } from '../stack/application.ts';
import type { Scenario } from './scenario.ts';
import { deploy } from './shop/deploy.ts';
import { program, RELEASES, REPLICAS, startShop, type Shop } from './shop/shop.ts';

const ALERT = 'CheckoutErrorRateHigh';
const ROLL_BACK = 'roll-back-pricing';

const requests = (matchers: string) =>
  `sum by (job) (rate(http_server_request_duration_seconds_count{${matchers}}[1m]))`;

/** What the shop's owners would write. None of it says which replica will fail, or how. */
function describeShop(shop: Shop): Application {
  const deploying = (version: string) => [
    ...[process.execPath, program('deploy-command')],
    ...[shop.directory, '{instance}', version],
  ];
  return {
    ended: shop.ended,
    stop: () => shop.stop(),
    jobs: { checkout: [shop.checkout], pricing: shop.pricing },
    alerts: [
      {
        alert: ALERT,
        expr: `${requests('job="checkout",http_response_status_code=~"5.."')} / ${requests('job="checkout"')} > 0.05`,
        for: '1m',
        labels: { severity: 'critical' },
      },
    ],
    services: {
      version: 1,
      fixes: [
        {
          services: ['pricing'],
          causes: ['new_version'],
          action: 'run_command',
          parameters: { command: ROLL_BACK, instance: '{instance}' },
        },
      ],
    },
    commands: [
      {
        name: ROLL_BACK,
        class: 'safe_reversible',
        command: deploying(RELEASES.stable),
        undo: deploying(RELEASES.next),
        parameters: { instance: { type: 'string', values: shop.pricing } },
      },
    ],
  };
}

export function serviceScenario(): Scenario {
  let shop: Shop | undefined;
  return {
    stack: {
      alertRules: false,
      allow: [{ actions: ['run_command'], command: [ROLL_BACK] }],
      async startApplication(directory, taken, signal) {
        shop = await startShop(join(directory, 'shop'), taken, signal);
        return describeShop(shop);
      },
    },
    calm: `Recording what is normal for a shop, whose checkout calls ${REPLICAS} replicas of pricing`,
    async cause(signal) {
      const [directory, instance] = [shop?.directory, shop?.pricing[randomInt(REPLICAS)]];
      if (!directory || !instance) throw new Error('the shop has not been started');
      await deploy(directory, instance, RELEASES.next, signal);
      return {
        description: `Deployed pricing ${RELEASES.next}, which has a bug, to ${instance}`,
        mend: () => deploy(directory, instance, RELEASES.stable, signal),
      };
    },
    alert: ALERT,
    ifSilent: "add --data-dir to keep the shop's logs",
    ifDeclined: 'Rolling back by hand without approving, so that the alert resolves',
    ifLeased: {
      decision: 'keep',
      outcome: 'Kept the roll-back, which would otherwise have been undone when its lease ended',
    },
  };
}
