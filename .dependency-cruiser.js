// Holds the direction of imports. docs/reference/architecture.md gives the reasons.

/** Each top-level folder, and the folders that it may import. */
const MAY_IMPORT = {
  contracts: [],
  native: [],
  common: ['contracts', 'native'],
  'grafana-plugin': ['contracts', 'common'],
  exporter: ['contracts', 'native', 'common'],
  actuator: ['contracts', 'native', 'common'],
  responder: ['contracts', 'common'],
  cli: ['contracts', 'native', 'common', 'exporter', 'actuator', 'responder'],
};

/** From the top. A folder imports only from the rows below its own. Files beside these folders wire them up. */
const LAYERS = {
  responder: [
    ['api', 'replay'],
    ['intake', 'runner'],
    ['stages'],
    ['diagnosis', 'remediation', 'notify'],
    ['sources', 'store'],
  ],
  'responder/diagnosis': [
    ['recovery'],
    ['explore'],
    ['detect', 'judge'],
    ['graph'],
    ['normal'],
    ['causes'],
  ],
  exporter: [['api'], ['collectors', 'inspect'], ['recorder'], ['sources', 'exposition']],
};

/** These parse text or build queries, and call nothing. */
const PURE_SOURCES = [
  'logs/',
  'prometheus/(promql|alert-expression|form|selectors|answers|masked-labels|scrapes)[.]',
  'kubernetes/choose-pods[.]',
];

const oneOf = (names) => `(${names.join('|')})`;
const rule = (name, from, to) => ({ name, severity: 'error', from, to });

const boundaries = Object.entries(MAY_IMPORT).map(([folder, allowed]) =>
  rule(
    `${folder}-imports-only-${allowed.join('-') || 'itself'}`,
    { path: `^${folder}/` },
    { dependencyTypes: ['local'], pathNot: `^${oneOf([folder, ...allowed])}/` },
  ),
);

const layers = Object.entries(LAYERS).flatMap(([program, rows]) => [
  ...rows.flatMap((row, index) =>
    row.map((folder) =>
      rule(
        `${program}-${folder}-imports-only-from-below`,
        { path: `^${program}/${folder}/` },
        {
          path: `^${program}/`,
          pathNot: `^${program}/${oneOf([folder, ...rows.slice(index + 1).flat()])}/`,
        },
      ),
    ),
  ),
  rule(
    `${program}-folder-has-no-layer`,
    {},
    { path: `^${program}/(?!${oneOf(rows.flat())}/)[^/]+/` },
  ),
]);

export default {
  forbidden: [
    rule('no-circles', {}, { circular: true }),
    ...boundaries,
    ...layers,
    rule(
      'only-explorers-read',
      { path: '^responder/diagnosis/(graph|causes|normal|detect|judge)/' },
      { path: '^responder/sources/', pathNot: `^responder/sources/${oneOf(PURE_SOURCES)}` },
    ),
    rule('stages-are-independent', { path: '^responder/stages/' }, { path: '^responder/stages/' }),
    rule(
      'runs-without-the-addon',
      { path: '^(responder|grafana-plugin)/' },
      { path: '^native/', reachable: true },
    ),
  ],
  options: {
    // So that imports of types count too.
    tsPreCompilationDeps: true,
    exclude: ['\\.test\\.ts$', '^native/build/', 'node_modules', '^package\\.json$'],
  },
};
