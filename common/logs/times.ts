const MONTHS = [
  /^(?:jan|ene|gen|jän|sty|янв)/,
  /^(?:f[eé][bv]|lut|фев)/,
  /^(?:m[aä]r|mrt|maa|мар)/,
  /^(?:a[pbv]r|kwi|апр)/,
  /^(?:ma[yijg]|mei|ма[йя])/,
  /^(?:jun|juin|giu|cze|июн)/,
  /^(?:jul|juil|lug|lip|июл)/,
  /^(?:aug|ago|aoû|sie|авг)/,
  /^(?:se[pt]|wrz|сен)/,
  /^(?:o[ckut]t|paź|окт)/,
  /^(?:nov|lis|ноя)/,
  /^(?:d[eéi][czs]|gru|дек)/,
];

const CLOCK = String.raw`(?<clock>\d\d?:\d\d:\d\d)(?:[.,](?<part>\d{1,9}))?(?: ?(?<zone>Z|UTC|GMT|[+-]\d\d:?\d\d)\b)?`;
const NAME = String.raw`(?<month>\p{L}{3,9}|\d\d?(?=[月월]))[.月월]?`;
const FORMS = [
  String.raw`(?<year>\d{4})[-/.](?<month>\d\d)[-/.](?<day>\d\d)[T ]+`,
  String.raw`(?<day>\d\d)[ /-]${NAME}[ /-](?<year>\d{4})[ :]`,
  String.raw`${NAME} +(?<day>\d\d?),? (?:(?<year>\d{4}) )?(?:@ )?`,
  String.raw`\b[IWEF](?<month>\d\d)(?<day>\d\d) `,
  String.raw`^(?<year>\d\d)(?<month>\d\d)(?<day>\d\d) +`,
].map((date) => new RegExp(date + CLOCK, 'u'));

/** The first time in a line's beginning. With no zone it is this machine's, and with no year it is in `year`. */
export function timeIn(text: string, year = new Date().getFullYear()): number | undefined {
  const head = text.slice(0, 140);
  if (!/\d:\d\d:\d\d/.test(head)) return undefined;
  for (const form of FORMS) {
    const found = form.exec(head)?.groups;
    if (!found) continue;
    const { month = '', day = '', clock = '', part = '0', zone = '' } = found;
    const number = Number(month) || MONTHS.findIndex((one) => one.test(month.toLowerCase())) + 1;
    const date = [
      (found.year ?? String(year)).padStart(4, '20'),
      ...[String(number), day].map((one) => one.padStart(2, '0')),
    ].join('-');
    const offset = /\d/.test(zone) ? `${zone.slice(0, 3)}:${zone.slice(-2)}` : zone && 'Z';
    const atMs = Date.parse(`${date}T${clock.padStart(8, '0')}.${part}${offset}`);
    if (!Number.isNaN(atMs)) return atMs;
  }
  return undefined;
}
