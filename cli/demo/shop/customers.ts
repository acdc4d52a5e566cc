// A steady trickle of orders.
const ORDERS_A_SECOND = 30;
const TIMEOUT_MS = 2000;
const COUNTRIES = ['DE', 'US', 'FR', 'GB', 'JP'];

/** Returns what stops them. */
export function startCustomers(checkout: string): () => void {
  let count = 0;
  const timer = setInterval(() => {
    const country = COUNTRIES[count++ % COUNTRIES.length] ?? '';
    // What became of an order is for checkout's metrics to tell.
    fetch(`http://${checkout}/checkout?cents=1999&country=${country}`, {
      signal: AbortSignal.timeout(TIMEOUT_MS),
    })
      .then((response) => response.arrayBuffer())
      .catch(() => undefined);
  }, 1000 / ORDERS_A_SECOND);
  return () => clearInterval(timer);
}
