// Finds and loads the native addon, wherever an installer, a bundler or a packager has put it.
import { messageOf } from './describe.js';
import { LoaderError } from './errors.js';
import { fs, nodeModule, paths, process } from './host.js';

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
  const here = typeof __dirname === 'string' ? __dirname : process.cwd();
  const folders = [join(here, '..'), join(here, '..', '..'), here];
  for (const from of [here, dirname(process.argv[1] ?? here)]) {
    try {
      const { resolve } = nodeModule('module').createRequire(join(from, 'index.js'));
      folders.push(dirname(resolve('vulkan-napi/package.json')));
    } catch {
      // Not installed above this folder.
    }
  }
  return folders;
}

function addonsIn(folder: string): string[] {
  return ['build/Release', `prebuilds/${TARGET}`].map((place) => paths.join(folder, place, 'vulkan-napi.node'));
}

/** What binding/addon.cc exports. */
export function loadAddon(): unknown {
  const folders = process.env.VULKAN_NAPI_PREBUILD ? [process.env.VULKAN_NAPI_PREBUILD] : packageFolders();
  const file = folders.flatMap(addonsIn).find((path) => fs.existsSync(path));
  if (file === undefined) throw new LoaderError(`Found no vulkan-napi addon for ${TARGET}. ${ADVICE}`);
  try {
    const holder = { exports: {} };
    (process as unknown as { dlopen(holder: object, file: string): void }).dlopen(holder, paths.resolve(file));
    return holder.exports;
  } catch (cause) {
    const problem = `Could not load the vulkan-napi addon in ${paths.dirname(file)}: ${messageOf(cause)}`;
    throw new LoaderError(`${problem}\n${ADVICE}`, { cause });
  }
}
