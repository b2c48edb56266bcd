// Jest's Node environment, but a worker compiles each module once. Jest would compile the library's hundreds of modules,
// and its own, again for every test file, which takes longer than most tests. Only the compiled code is kept: each file
// still runs each module afresh, in a sandbox of its own.
/* global module, require */
/* eslint-disable @typescript-eslint/no-require-imports -- Jest loads an environment as CommonJS */
const vm = require('node:vm');
const { TestEnvironment } = require('jest-environment-node');

const { compileFunction } = vm;
/** By file name, the source that was last compiled and its script. A script can run in any sandbox. */
const compiled = new Map();

function compileOnce(source, parameters, { filename, parsingContext }) {
  if (compiled.get(filename)?.source !== source) {
    // The wrapper has a line of its own, so that positions in stack traces stay right.
    const script = new vm.Script(`(function (${parameters}) {\n${source}\n})`, { filename, lineOffset: -1 });
    compiled.set(filename, { source, script });
  }
  return compiled.get(filename).script.runInContext(parsingContext);
}

module.exports = class extends TestEnvironment {
  constructor(config, context) {
    super(config, context);
    // Coverage counts characters from the start of a module, and the wrapper would shift them.
    if (config.globalConfig.collectCoverage) return;
    // Jest has no option for this. If it stops calling compileFunction, tests only get slower.
    vm.compileFunction = (source, parameters, options) =>
      (options?.parsingContext === this.context ? compileOnce : compileFunction)(source, parameters, options);
  }

  async teardown() {
    vm.compileFunction = compileFunction;
    await super.teardown();
  }
};
