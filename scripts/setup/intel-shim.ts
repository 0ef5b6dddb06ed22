// Debian ships no DRM shim for Intel, so it is built from Mesa's source package.
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { inCache } from '../support/paths.js';
import { capture } from '../support/run.js';
import { aptInstall, unpackSource } from './debian.js';

const SOURCES = {
  'drm-shim': ['device', 'drm_shim'],
  'intel/tools': ['intel_noop_drm_shim'],
  'intel/dev': ['intel_device_info', 'i915/intel_device_info'],
  util: [
    'anon_file',
    'futex',
    'hash_table',
    'log',
    'os_misc',
    'ralloc',
    'set',
    'simple_mtx',
    'u_debug',
    'u_call_once',
    'u_process',
    'vma',
  ],
  'c11/impl': ['threads_posix'],
};

/** What Mesa's own build would have found on this system. */
const FOUND = [
  'PTHREAD',
  'STRUCT_TIMESPEC',
  'ENDIAN_H',
  'SECURE_GETENV',
  'LINUX_FUTEX_H',
  'MEMFD_CREATE',
  'PROGRAM_INVOCATION_NAME',
];

export function buildIntelShim(): string {
  const [folder, shim] = [inCache('intel-shim'), inCache('intel-shim/libintel_noop_drm_shim.so')];
  if (existsSync(shim)) return shim;
  aptInstall(['python3-mako', 'libdrm-dev']);
  const source = join(unpackSource('mesa-source', 'mesa', 'bookworm-backports'), 'src');
  const generate = (script: string, ...args: string[]): string =>
    capture('/usr/bin/python3', [join(source, 'intel/dev', script), ...args], { cwd: folder });
  mkdirSync(join(folder, 'intel/dev'), { recursive: true });
  generate('gen_wa_helpers.py', join(source, 'intel/dev/mesa_defs.json'), 'intel/dev/intel_wa.h', 'intel_wa.c');
  generate('intel_device_info_gen_h.py', 'intel/dev/intel_device_info_gen.h');
  const files = Object.entries(SOURCES).flatMap(([part, names]) =>
    names.map((name) => join(source, part, `${name}.c`)),
  );
  const includes = [
    '.',
    'intel',
    'intel/dev',
    '/usr/include/libdrm',
    ...['', '../include', 'intel'].map((part) => join(source, part)),
  ];
  const flags = [
    ...includes.map((path) => `-I${path}`),
    ...FOUND.map((name) => `-DHAVE_${name}`),
    '-D_GNU_SOURCE',
    '-DNDEBUG',
    // As in Debian's builds, whose printing quiet-shim.c filters.
    '-D_FORTIFY_SOURCE=2',
    // The shim uses a small part of these files, and the rest would need more of Mesa.
    '-ffunction-sections',
    '-fdata-sections',
    '-fvisibility=hidden',
    '-Wl,--gc-sections,-z,lazy',
  ];
  capture('cc', ['-shared', '-fPIC', '-O1', '-w', ...flags, ...files, 'intel_wa.c', '-o', shim], { cwd: folder });
  return shim;
}
