import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** Each folder, and the folders that it may import. docs/architecture.md gives the reasons. */
const mayImport = {
  contracts: [],
  native: [],
  config: [],
  privacy: [],
  serving: ['config'],
  system: ['native'],
  reporting: ['contracts', 'config'],
  'grafana-plugin': ['contracts', 'config', 'reporting'],
  exporter: ['contracts', 'native', 'config', 'privacy', 'serving', 'system'],
  actuator: ['contracts', 'native', 'config', 'privacy', 'serving', 'system'],
  responder: ['contracts', 'config', 'privacy', 'serving', 'reporting'],
  cli: [
    'contracts',
    'native',
    'config',
    'privacy',
    'serving',
    'system',
    'reporting',
    'exporter',
    'actuator',
    'responder',
  ],
};

function boundary([folder, allowed]) {
  const forbidden = [...Object.keys(mayImport), 'test', 'scripts'].filter(
    (other) => other !== folder && !allowed.includes(other),
  );
  const regex = `^(\\.\\.\\x2f)+(${forbidden.join('|')})\\x2f`;
  const message = `${folder}/ may import only: ${allowed.join(', ') || 'itself'}.`;
  return {
    files: [`${folder}/**/*.{ts,tsx}`],
    ignores: ['**/*.test.ts'],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex, message }] }],
      'no-restricted-syntax': [
        'error',
        { selector: `ImportExpression[source.value=/${regex}/]`, message },
      ],
    },
  };
}

export default defineConfig(
  { ignores: ['dist', 'native/build'] },
  js.configs.recommended,
  tseslint.configs.strictTypeChecked,
  {
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      eqeqeq: 'error',
      'no-undef': 'off',
      '@typescript-eslint/no-confusing-void-expression': 'off',
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  {
    files: ['**/*.test.ts', 'test/**', 'bin/**', '*.config.js'],
    extends: [tseslint.configs.disableTypeChecked],
  },
  Object.entries(mayImport).map(boundary),
);
