// The workarounds lie above the code that some of them must run in the middle of. That code calls them through here.

/** A file declares the hooks that it calls, and `setup` installs them all. */
export interface DriverHooks {}

export const driverHooks = {} as DriverHooks;
