// Next would otherwise take a folder further up, which also has a lock file, for the project's.
export default { turbopack: { root: import.meta.dirname }, outputFileTracingRoot: import.meta.dirname };
