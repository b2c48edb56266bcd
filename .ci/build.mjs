// Builds dist: TypeScript's declarations, and its code joined into a few CommonJS files, since each file costs time to
// load. Types are not checked here, but by `npm run typecheck`. The flag --coverage is for `npm run coverage`.
import { chmodSync, copyFileSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, relative, resolve, sep } from 'node:path';
import process from 'node:process';
// The WebAssembly build, since an install without optional packages lacks the native one.
import { rollup } from '@rollup/wasm-node';

// Not `import`, for which Node would first scan all 9 MB for the names of its exports.
const ts = createRequire(import.meta.url)('typescript');

const ENTRIES = ['index', 'testing/index', 'jest/index', 'vitest/index', 'drivers/index', 'simulate/index', 'cli/main'];
// The package's only ES module, which stays outside the bundle.
const ES_MODULE = 'src/vitest/register.mts';
const CORE = /^(errors\.ts$|(util|codecs|bus|map|device|decorators)\/)/;
// These packages would be most of an install, and each one's own one-file build is a twentieth of that.
const COPIED = {
  'markdown-it': {
    file: 'dist/markdown-it.min.js',
    packages: ['markdown-it', 'entities', 'linkify-it', 'mdurl', 'punycode.js', 'uc.micro'],
  },
  'csv-parse/sync': { file: 'dist/cjs/sync.cjs', packages: ['csv-parse'] },
};
const copyOf = (id) => `cli/${COPIED[id].packages[0]}`;

const isForCoverage = process.argv.includes('--coverage');

const { options, fileNames } = ts.parseJsonConfigFileContent(
  ts.readConfigFile('tsconfig.json', ts.sys.readFile).config,
  ts.sys,
  resolve('.'),
);
const host = { ...ts.createCompilerHost(options), jsDocParsingMode: ts.JSDocParsingMode.ParseNone };
const typed = ts.createProgram(fileNames, { ...options, noCheck: true }, host);
// The declarations keep the comments; in the code they would only be more to read. So the code needs options of its own,
// but it shares the parsed files. Each file compiles alone (isolatedModules), so no import is followed.
const plain = ts.createProgram(
  fileNames,
  {
    ...options,
    noCheck: true,
    noResolve: true,
    noLib: true,
    lib: undefined,
    types: [],
    declaration: false,
    removeComments: true,
    sourceMap: isForCoverage,
    inlineSources: isForCoverage,
    module: ts.ModuleKind.Preserve,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
  },
  { ...host, getSourceFile: (name) => typed.getSourceFile(name) },
);
stopOn(typed.getSyntacticDiagnostics());
rmSync('dist', { recursive: true, force: true });

const bundle = await rollup({
  input: Object.fromEntries(ENTRIES.map((name) => [name, resolve(`src/${name}.ts`)])),
  external: (id) => !id.startsWith('.') && !id.startsWith(resolve('src')),
  // TypeScript's helpers look for themselves on `this`.
  context: 'globalThis',
  // Code that is left out of the bundle would count as run.
  treeshake: !isForCoverage,
  plugins: [
    { name: 'typescript', resolveId: (path, importer) => importer && sourceAt(path, importer), load: codeOf },
    {
      name: 'copies',
      // Only columns move, so the source map still finds each line.
      renderChunk: (code) => ({
        code: code.replace(/require\('([^']+)'\)/g, (call, id) =>
          id in COPIED ? `require('../${copyOf(id)}.js')` : call,
        ),
        map: null,
      }),
    },
  ],
});
await bundle.write({
  dir: 'dist',
  format: 'cjs',
  esModule: true,
  sourcemap: isForCoverage,
  // Not 'es2015': Node finds no named export behind an arrow function.
  generatedCode: { constBindings: true, objectShorthand: true },
  hoistTransitiveImports: false,
  // One copy of the core serves every entry, and so both require and import.
  manualChunks: (id) => (CORE.test(relative('src', id).replaceAll(sep, '/')) ? 'device/core' : undefined),
  chunkFileNames: ({ name }) => (name === 'device/core' ? '[name].js' : 'shared/[name].js'),
});
chmodSync('dist/cli/main.js', 0o755);
host.writeFile('dist/vitest/register.mjs', codeOf(resolve(ES_MODULE)).code, false);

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
const declared = new Set(
  [...ENTRIES.filter((name) => name !== 'cli/main').map((name) => `src/${name}.ts`), ES_MODULE].map((name) =>
    resolve(name),
  ),
);
for (const file of declared) {
  const write = (name, text) => {
    host.writeFile(name, text, false);
    for (const [, path] of text.matchAll(/(?:from |import\(?) ?['"](\.[^'"]*?)(?:\.js)?['"]/g)) {
      declared.add(sourceAt(path, file));
    }
  };
  stopOn(typed.emit(typed.getSourceFile(file), write, undefined, true).diagnostics);
}

/** The file that a relative import means. It may name a folder, and mean its index. */
function sourceAt(path, importer) {
  return [`${path}.ts`, `${path}/index.ts`].map((name) => resolve(importer, '..', name)).find(existsSync);
}

/** A source file's JavaScript, and its source map if one is wanted. */
function codeOf(file) {
  const output = {};
  plain.emit(plain.getSourceFile(file), (name, text) => (output[name.endsWith('.map') ? 'map' : 'code'] = text));
  // Rollup takes a map's path from the source's own folder.
  return { ...output, map: output.map && { ...JSON.parse(output.map), sources: [file] } };
}

function stopOn(diagnostics) {
  if (diagnostics.length === 0) return;
  process.stderr.write(ts.formatDiagnostics(diagnostics, host));
  process.exit(1);
}
