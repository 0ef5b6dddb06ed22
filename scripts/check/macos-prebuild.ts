import { MACOS_FLOOR } from '../package/targets.js';
import { aptInstall } from '../setup/debian.js';
import { capture } from '../support/run.js';
import { confirm } from './scratch-project.js';

const ENTRY_POINTS = ['_napi_register_module_v1', '_node_api_module_get_api_version_v1'];

/** Nothing here can run a macOS prebuild, so this looks at what the system's loader would. */
export function checkMacosPrebuild(path: string, arch: string): void {
  aptInstall(['llvm-14']);
  const inspect = (...options: string[]): string => capture('llvm-objdump-14', ['--macho', ...options, path]);
  const headers = inspect('--private-headers');
  const isForTarget =
    headers.includes(arch === 'arm64' ? 'ARM64' : 'X86_64') && headers.includes(`minos ${MACOS_FLOOR}`);
  confirm(`${path} is for ${arch} and macOS ${MACOS_FLOOR}`, isForTarget, headers);
  if (arch === 'arm64') confirm('it is signed', headers.includes('LC_CODE_SIGNATURE'), headers);
  const libraries = [...headers.matchAll(/LC_LOAD_\w*DYLIB\n.*\n\s*name (\S+)/g)].map(([, name]) => name).join();
  confirm('it links libSystem alone', libraries === '/usr/lib/libSystem.B.dylib', libraries);
  // C++ has symbols of its own, such as for the types of exceptions.
  const exported = (inspect('--exports-trie').match(/ _(?!_)\w+/g) ?? []).map((name) => name.trim()).toSorted();
  confirm("it exports Node-API's entry points", exported.join() === ENTRY_POINTS.join(), exported.join(' '));
  const leftToHost = inspect('--bind', '--lazy-bind').match(/(?<=flat-namespace\s+)\w+/g) ?? [];
  const strays = leftToHost.filter((name) => !/^_(napi|node_api)_/.test(name));
  confirm('it leaves only Node-API to its host', leftToHost.length > 0 && strays.length === 0, strays.join(' '));
}
