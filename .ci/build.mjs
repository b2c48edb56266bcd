// Builds dist: tsc's declarations, and its code joined into a few CommonJS files, since each file costs time to load.
import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import process from 'node:process';
// The WebAssembly build, since an install without optional packages lacks the native one.
import { rollup } from '@rollup/wasm-node';

const ENTRIES = ['index', 'testing/index', 'jest/index', 'vitest/index', 'drivers/index', 'simulate/index', 'cli/main'];
const CORE = /[\\/]dist[\\/](errors\.js$|index\.js$|(util|codecs|bus|map|device|decorators)[\\/])/;
// These packages would be most of an install, and each one's own one-file build is a twentieth of that.
const COPIED = {
  'markdown-it': {
    file: 'dist/markdown-it.min.js',
    packages: ['markdown-it', 'entities', 'linkify-it', 'mdurl', 'punycode.js', 'uc.micro'],
  },
  'csv-parse/sync': { file: 'dist/cjs/sync.cjs', packages: ['csv-parse'] },
};
const copyOf = (id) => `cli/${COPIED[id].packages[0]}`;

rmSync('dist', { recursive: true, force: true });
const tsc = (flags) =>
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...flags.split(' ')], { stdio: 'inherit' });
tsc('--emitDeclarationOnly');
// The declarations keep the comments; in the code they would only be more to read.
tsc('--noCheck --removeComments --declaration false --module preserve --moduleResolution bundler');

const bundle = await rollup({
  input: Object.fromEntries(ENTRIES.map((name) => [name, `dist/${name}.js`])),
  external: (id) => !id.startsWith('.') && !id.startsWith('dist/') && !id.startsWith(resolve('dist')),
  // tsc's helpers look for themselves on `this`.
  context: 'globalThis',
  plugins: [
    { name: 'folders', resolveId: resolveFolder },
    {
      name: 'copies',
      renderChunk: (code) =>
        code.replace(/require\('([^']+)'\)/g, (call, id) => (id in COPIED ? `require('../${copyOf(id)}.js')` : call)),
    },
  ],
});
for (const file of readdirSync('dist', { recursive: true })) if (file.endsWith('.js')) rmSync(join('dist', file));
await bundle.write({
  dir: 'dist',
  format: 'cjs',
  esModule: true,
  // Not 'es2015': Node finds no named export behind an arrow function.
  generatedCode: { constBindings: true, objectShorthand: true },
  hoistTransitiveImports: false,
  // One copy of the core serves every entry, and so both require and import.
  manualChunks: (id) => (CORE.test(id) && !id.endsWith(join('dist', 'index.js')) ? 'device/core' : undefined),
  chunkFileNames: ({ name }) => (name === 'device/core' ? '[name].js' : 'shared/[name].js'),
});
chmodSync('dist/cli/main.js', 0o755);

for (const [id, { file, packages }] of Object.entries(COPIED)) {
  const licences = packages.map((name) => {
    const folder = [`node_modules/${packages[0]}/node_modules/${name}`, `node_modules/${name}`].find(existsSync);
    const licence = readdirSync(folder).find((file) => /^LICENSE/i.test(file));
    return `${name}\n\n${readFileSync(join(folder, licence), 'utf8')}`;
  });
  writeFileSync(`dist/${copyOf(id)}.LICENSE.txt`, licences.join('\n\n'));
  copyFileSync(`node_modules/${packages[0]}/${file}`, `dist/${copyOf(id)}.js`);
}

// Only the declarations that an entry leads to are of use, and each file takes a block on a board's card.
const declarations = new Set(ENTRIES.filter((name) => name !== 'cli/main').map((name) => resolve(`dist/${name}.d.ts`)));
for (const file of declarations) {
  for (const [, path] of readFileSync(file, 'utf8').matchAll(
    /(?:from |import\(?|path=) ?['"](\.[^'"]*?)(?:\.js|\.d\.ts)?['"]/g,
  )) {
    declarations.add([`${path}.d.ts`, `${path}/index.d.ts`].map((name) => resolve(file, '..', name)).find(existsSync));
  }
}
for (const file of readdirSync('dist', { recursive: true })) {
  if (file.endsWith('.d.ts') && !declarations.has(resolve('dist', file))) rmSync(join('dist', file));
}

/** An import may name a folder, and mean its index. */
function resolveFolder(source, importer) {
  const entry = importer && source.startsWith('.') && resolve(importer, '..', source, 'index.js');
  return ENTRIES.some((name) => entry === resolve(`dist/${name}.js`)) ? entry : null;
}
