const TAX: Record<string, number> = { DE: 0.19, FR: 0.2, GB: 0.2 };

export function quote(cents: number, country: string): number {
  return Math.round(cents * (1 + (TAX[country] ?? 0)));
}
