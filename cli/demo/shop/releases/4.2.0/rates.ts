// The release that the demo deploys. Its bug is meant: it throws for a country that has no market.
const MARKETS = {
  DE: { tax: 0.19, shipping: 490 },
  FR: { tax: 0.2, shipping: 590 },
  GB: { tax: 0.2, shipping: 790 },
};

export function quote(cents: number, country: string): number {
  const market = MARKETS[country as keyof typeof MARKETS];
  return Math.round(cents * (1 + market.tax)) + market.shipping;
}
