// Set up in each released test file. A test that calls a function which no entry point exports is not one of the public
// API, so it is stopped and marked, even if it catches the error. Internal constants are only inputs, and may be used.
/* global afterEach, module */
let called;

module.exports.guard = (path, exported) =>
  Object.fromEntries(
    Object.entries(exported).map(([name, value]) => {
      function stop() {
        throw (called = new Error(`INTERNAL<${path}>`));
      }
      return [name, typeof value === 'function' ? stop : value];
    }),
  );

afterEach(() => {
  const error = called;
  called = undefined;
  if (error) throw error;
});
