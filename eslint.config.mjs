import js from '@eslint/js';
import jsdoc from 'eslint-plugin-jsdoc';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

// Imports point down: each folder names the folders that it may use.
const layers = {
  util: [],
  codecs: ['util'],
  bus: ['util'],
  map: ['util', 'codecs', 'bus'],
  device: ['util', 'codecs', 'bus', 'map'],
  decorators: ['util', 'codecs', 'map', 'device'],
  drivers: [],
  captures: ['util', 'bus'],
  decode: ['util', 'codecs', 'bus', 'map', 'captures'],
  testing: ['util', 'codecs', 'bus', 'map', 'captures'],
  jest: ['util', 'codecs', 'map', 'captures', 'testing'],
  simulate: ['util', 'drivers', 'testing'],
  vitest: ['jest'],
  generate: ['util', 'map', 'device'],
};
// The test kit works on a class's layout, and takes nothing else from the device.
const shared = { testing: 'device/describe-device', jest: 'device/describe-device' };
const folders = [...Object.keys(layers), 'cli'];
const layerRules = Object.entries(layers).map(([folder, allowed]) => {
  const forbidden = folders.filter((other) => other !== folder && !allowed.includes(other));
  const exception = folder in shared ? `(?!${shared[folder]}$)` : '';
  const regex = `^(\\.\\./)+${exception}(${forbidden.join('|')})(/|$)`;
  const pattern = { regex, message: 'See docs/architecture.md.' };
  return { files: [`src/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] } };
});

const exported = ['TSInterfaceDeclaration', 'TSTypeAliasDeclaration', 'VariableDeclaration', 'ClassDeclaration'];

export default defineConfig(
  { ignores: ['dist', 'coverage', 'docs/api'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    files: ['src/**'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { jsdoc },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/prefer-promise-reject-errors': [
        'error',
        { allowThrowingUnknown: true, allowThrowingAny: true },
      ],
      'jsdoc/require-jsdoc': [
        'error',
        {
          require: { FunctionDeclaration: false },
          contexts: [...exported, 'FunctionDeclaration'].map(
            (type) => `ExportNamedDeclaration[declaration.type="${type}"]`,
          ),
        },
      ],
    },
  },
  layerRules,
  { files: ['tests/**'], rules: { '@typescript-eslint/no-explicit-any': 'off' } },
);
