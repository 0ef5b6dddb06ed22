// Finds the package's binary files, wherever an installer, a bundler or a packager has put them, and loads the addon.
import { messageOf } from './describe.js';
import { LoaderError } from './errors.js';
import { fs, isDenied, nodeModule, paths, process } from './host.js';

/** Missing in an ES module bundle. */
declare const __dirname: string | undefined;

const TARGET = `${process.platform}-${process.arch}`;
const ADVICE =
  `With a bundler, mark 'vulkan-napi' as external. In an asar archive, unpack it: "asarUnpack": ` +
  `["**/node_modules/vulkan-napi/**"] for electron-builder, asar.unpack "**/*.node" for Forge. ` +
  `On a platform with no prebuild, install the package from its git URL, which builds it.`;

/** This package's folder. A bundler moves the code away from it, so it is also looked up by name. */
function packageFolders(): string[] {
  const { dirname, join } = paths;
  const script = dirname(process.argv[1] ?? process.execPath);
  const here = typeof __dirname === 'string' ? __dirname : script;
  const folders = [join(here, '..'), join(here, '..', '..'), here];
  for (const from of [here, typeof __dirname === 'string' ? script : process.cwd()]) {
    try {
      const { resolve } = nodeModule('module').createRequire(join(from, 'index.js'));
      folders.push(dirname(resolve('vulkan-napi/package.json')));
    } catch {
      // Not installed above this folder.
    }
  }
  return folders;
}

const PLACES = {
  addon: ['build/Release/vulkan-napi.node', `prebuilds/${TARGET}/vulkan-napi.node`],
  glslang: ['prebuilds/glslang/glslang.wasm'],
};

/** Tracers such as @vercel/nft copy the files that a path from `__dirname` names, so these are spelt out. */
function ownPrebuild(name: keyof typeof PLACES): string[] {
  if (typeof __dirname !== 'string') return [];
  if (name === 'glslang') return [`${__dirname}/../prebuilds/glslang/glslang.wasm`];
  return [`${__dirname}/../prebuilds/${TARGET}/vulkan-napi.node`];
}

export function findPrebuilt(name: keyof typeof PLACES): string | undefined {
  const chosen = process.env.VULKAN_NAPI_PREBUILD;
  const placesIn = (folder: string): string[] => PLACES[name].map((place) => paths.join(folder, place));
  return (chosen ? placesIn(chosen) : [...packageFolders().flatMap(placesIn), ...ownPrebuild(name)]).find(
    fs.existsSync,
  );
}

function usesMusl(): boolean {
  const report = (process.platform === 'linux' ? process.report?.getReport() : undefined) as
    { sharedObjects?: string[] } | undefined;
  return report?.sharedObjects?.some((path) => path.includes('ld-musl-')) ?? false;
}

function adviceFor(failure: unknown): string {
  if ((failure as { code?: unknown } | null)?.code === 'ERR_DLOPEN_DISABLED')
    return 'Start Node without --no-addons, and under its permission model with --allow-addons.';
  if (usesMusl())
    return 'This system has musl, as Alpine does, and the prebuilds need glibc. Use an image based on Debian, or build the package here.';
  return ADVICE;
}

/** What binding/addon.cc exports. */
export function loadAddon(): unknown {
  const file = findPrebuilt('addon');
  if (file === undefined) {
    const access = isDenied('fs.read') ? " Under Node's permission model, --allow-fs-read must cover the package." : '';
    throw new LoaderError(`Found no vulkan-napi addon for ${TARGET}.${access} ${ADVICE}`);
  }
  try {
    const holder = { exports: {} };
    // The namespace lifts Windows' limit of 260 characters, which pnpm's layout can pass.
    const path = paths.toNamespacedPath(paths.resolve(file));
    (process as unknown as { dlopen(holder: object, path: string): void }).dlopen(holder, path);
    return holder.exports;
  } catch (cause) {
    const problem = `Could not load the vulkan-napi addon in ${paths.dirname(file)}: ${messageOf(cause)}`;
    throw new LoaderError(`${problem}\n${adviceFor(cause)}`, { cause });
  }
}
