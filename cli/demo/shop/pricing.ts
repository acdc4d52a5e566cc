// The program `pricing PORT VERSION`, which prices an order with the rates of that release.
import { serve } from './serve.ts';

interface Rates {
  quote: (cents: number, country: string) => number;
}

const [port = '', version = ''] = process.argv.slice(2);
const { quote } = (await import(`./releases/${version}/rates.js`)) as Rates;

serve({
  ...{ name: 'pricing', version, port: Number(port), route: '/quote' },
  handle: (order) => ({
    status: 200,
    body: { cents: quote(Number(order.get('cents')), order.get('country') ?? '') },
  }),
});
