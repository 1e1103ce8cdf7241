import js from '@eslint/js';
import tseslint from 'typescript-eslint';

/** Each folder of src/ imports only those before it. */
const LAYERS = [
  'core',
  'compute',
  'scene',
  'render',
  'stereo',
  'cloud',
  'sensors',
  'sim',
  'formats',
  'resense',
  'api',
  'adapters',
  'tasks',
  'pictures',
  'recordings',
  'dataset',
  'bridge',
  'realism',
  'viewer',
  'browser',
  'cli',
];
/** Up to here, only src/compute/platform.ts may touch Node, so that the engine can run in a browser. */
const LAST_PORTABLE_LAYER = 'sim';

const layerRules = LAYERS.map((layer, index) => {
  const patterns = [
    {
      group: ['../index.js', ...LAYERS.slice(index + 1).flatMap((later) => [`../${later}/*`, `../../${later}/*`])],
      message: `It lies above ${layer}.`,
    },
  ];
  if (index <= LAYERS.indexOf(LAST_PORTABLE_LAYER))
    patterns.push({ group: ['node:*', 'sharp'], message: 'Go through platform.ts.' });
  return {
    files: [`src/${layer}/**`],
    ignores: ['src/compute/platform.ts'],
    rules: { 'no-restricted-imports': ['error', { patterns }] },
  };
});

export default tseslint.config(
  { ignores: ['**/dist', 'out', '.venv', 'kernels/generated'] },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    languageOptions: { globals: { console: 'readonly', process: 'readonly', URL: 'readonly' } },
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true, argsIgnorePattern: '^_' }],
      'max-lines': ['error', 400],
    },
  },
  {
    files: ['{src,kernels,bench,scripts,viewer,examples}/**/*.{ts,tsx}'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  layerRules,
);
