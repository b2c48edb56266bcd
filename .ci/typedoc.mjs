// TypeDoc's options for `npm run docs`, which builds the API reference. Paths are relative to this file.
import { readFileSync } from 'node:fs';
import { Converter, makeRecursiveVisitor, ReflectionKind } from 'typedoc';

/** Each entry point's folder in src. The core's is '.'. */
const ENTRIES = Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).exports).filter(
  (path) => path !== './package.json',
);
const UNNAMED = 'not exported';

export default {
  entryPoints: ENTRIES.map((folder) => `../src/${folder}/index.ts`),
  sortEntryPoints: false,
  out: '../docs/api',
  readme: 'none',
  includeVersion: true,
  disableSources: true,
  treatWarningsAsErrors: true,
  // Signatures use types that have no public name, such as some options. Users still need to see their members.
  plugin: ['typedoc-plugin-missing-exports', nameModulesByImport, showDeviceMembersOnce, hideMachinery],
  internalModule: UNNAMED,
  // A type such as `ReturnType<typeof TRIM.decode>` names a method of a value that has no page.
  intentionallyNotExported: ['src/codecs/codec.ts:decode'],
  excludeProtected: true,
  // Types and inherited members from Node, Jest and the standard library have references of their own.
  excludeExternals: true,
  // A driver's base class may hold most of its fields, so the pages show inherited members from the start.
  visibilityFilters: { inherited: true },
};

/** TypeDoc names a module after its file, but users know it by what they import. */
function nameModulesByImport(app) {
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, ({ project }) => {
    for (const module of project.getChildrenByKind(ReflectionKind.Module)) {
      if (module.name === 'index') module.name = 'chipreg';
      else if (ENTRIES.includes(`./${module.name}`)) module.name = `chipreg/${module.name}`;
    }
  });
}

/** The members of `Device` would bury a driver's own, so only the page of `Device` lists them. */
function showDeviceMembersOnce(app) {
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, (context) => {
    for (const member of context.project.getReflectionsByKind(
      ReflectionKind.ClassMember & ~ReflectionKind.Constructor,
    )) {
      const declaredIn = context.getSymbolFromReflection(member)?.declarations?.[0]?.parent?.name?.text;
      if (declaredIn === 'Device' && member.parent.name !== 'Device') context.project.removeReflection(member);
    }
  });
}

/** Users never construct a class that has no public name, so the types that only its constructor leads to are dropped. */
function hideMachinery(app) {
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, ({ project }) => {
    const unnamed = project
      .getReflectionsByKind(ReflectionKind.SomeModule)
      .flatMap(({ name, children }) => (name === UNNAMED ? children : []));
    for (const constructor of project.getReflectionsByKind(ReflectionKind.Constructor)) {
      if (unnamed.includes(constructor.parent)) project.removeReflection(constructor);
    }
    const reached = new Set();
    const follow = makeRecursiveVisitor({
      reference: ({ reflection }) => reflection && reach(reflection),
      reflection: ({ declaration }) => reach(declaration),
    });
    function reach(reflection) {
      if (reached.has(reflection)) return;
      reached.add(reflection);
      for (const type of [reflection.type, reflection.default, reflection.extendedTypes].flat()) type?.visit(follow);
      if (reflection.name !== UNNAMED) reflection.traverse(reach);
    }
    reach(project);
    for (const reflection of unnamed) if (!reached.has(reflection)) project.removeReflection(reflection);
  });
}
