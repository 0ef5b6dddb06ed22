declare module 'node-gyp-build/node-gyp-build.js' {
  /** The path of the addon that suits this platform, from a package's `build` or `prebuilds` folder. */
  const nodeGypBuild: { resolve(packageFolder: string): string };
  export default nodeGypBuild;
}
