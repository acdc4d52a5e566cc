import { compactVerify } from 'jose';
import { checker, formatPath } from '../../common/config/schema.ts';
import { parseJson } from '../../common/config/json.ts';
import { HttpError } from '../../common/http/replies.ts';
import { Order, ORDER_TYPE } from '../../contracts/orders.ts';
import type { ActuatorSettings } from '../settings.ts';

/** An order is made to last two minutes. One that claims much longer could outlive the journal's memory of it. */
const MAX_LIFE_MS = 15 * 60_000;

const check = checker(Order);

/** The order in a compact JWS, if the responder signed it, for this host, and it is still good. */
export async function verifyOrder(
  jws: string,
  { publicKeys, hostName }: ActuatorSettings,
  now: number,
): Promise<Order> {
  const signed = await Promise.any(
    publicKeys.map((key) => compactVerify(jws.trim(), key, { algorithms: ['EdDSA'] })),
  ).catch(() => undefined);
  if (signed?.protectedHeader.typ !== ORDER_TYPE)
    throw new HttpError(401, 'this is not an order signed by a key in public_key_files');
  const checked = check(parseJson(Buffer.from(signed.payload).toString()));
  if (!checked.ok)
    throw new HttpError(
      400,
      `in the order, ${formatPath(checked.problem.path) || 'the body'} ${checked.problem.message}`,
    );
  const order = checked.value;
  const stranger = [order.host, ...(order.verb === 'apply' ? [order.plan.host] : [])].find(
    (name) => name.toLowerCase() !== hostName,
  );
  if (stranger !== undefined)
    throw new HttpError(403, `the order is for ${stranger.slice(0, 255)}, and this is ${hostName}`);
  const left = Date.parse(order.expires_at) - now;
  if (!(left > 0 && left <= MAX_LIFE_MS))
    throw new HttpError(
      403,
      `the order is good until ${order.expires_at}, and here it is ${new Date(now).toISOString()}; check both clocks`,
    );
  return order;
}
