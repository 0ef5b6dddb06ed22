// Compiled shaders on disk. An entry is named by a hash of all that decides it, and starts with a hash of that name and
// its SPIR-V, so a damaged one is a miss. Whatever goes wrong here, the shader is simply compiled.
import { process, fs, nodeModule, paths, sorted, TextEncoder } from '../runtime/host.js';

const MOST_BYTES = 64 * 2 ** 20;
const MOST_ENTRIES = 4096;
const DIGEST_BYTES = 64;
/** Changes whenever the same compiler and source would give other SPIR-V, as with a new choice of target. */
const REVISION = 1;

function digest(...parts: readonly (string | Uint8Array)[]): string {
  return parts.reduce((hash, part) => hash.update(part), nodeModule('crypto').createHash('sha256')).digest('hex');
}

function usualFolder(): string {
  const { env, platform } = process;
  const base = platform === 'win32' ? env.LOCALAPPDATA : platform === 'darwin' ? undefined : env.XDG_CACHE_HOME;
  const home = (): string =>
    paths.join(nodeModule('os').homedir(), platform === 'darwin' ? 'Library/Caches' : '.cache');
  return paths.join(base && paths.isAbsolute(base) ? base : home(), 'vulkan-napi');
}

/** What another user can write to could hold any code. */
function isPrivate(folder: string): boolean {
  const { uid, mode } = fs.statSync(folder);
  return process.getuid === undefined || (uid === process.getuid() && (mode & 0o022) === 0);
}

/** Removes the entries that were written longest ago. */
function prune(folder: string): void {
  const files = fs
    .readdirSync(folder)
    .filter((name) => /^[\da-f]{64}\b/.test(name))
    .map((name) => paths.join(folder, name));
  const entries = files.map((file) => ({ file, stats: fs.statSync(file, { throwIfNoEntry: false }) }));
  let bytes = 0;
  for (const [i, { file, stats }] of sorted(
    entries,
    (a, b) => (b.stats?.mtimeMs ?? 0) - (a.stats?.mtimeMs ?? 0),
  ).entries())
    if ((bytes += stats?.size ?? 0) > MOST_BYTES || i >= MOST_ENTRIES) fs.rmSync(file, { force: true });
}

/** Looking over the folder costs more than a small shader, so only one write in so many does. */
const WRITES_PER_PRUNE = 64;
let writeCount = 0;

function quietly<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

export interface CacheEntry {
  read(): Uint8Array | undefined;
  write(code: Uint8Array): void;
}

/** Undefined if the cache is off. `inputs` are all that the compiler is given. */
export function cacheEntryFor(compilerPath: string, inputs: readonly unknown[]): CacheEntry | undefined {
  const chosen = process.env.VULKAN_NAPI_CACHE;
  if (chosen === 'off') return undefined;
  return quietly((): CacheEntry => {
    const { size, mtimeMs } = fs.statSync(compilerPath);
    const name = digest(JSON.stringify([REVISION, compilerPath, size, mtimeMs, inputs]));
    const folder = paths.join(chosen || usualFolder(), 'shaders');
    const file = paths.join(folder, name);
    const read = (): Uint8Array | undefined => {
      const stored = fs.readFileSync(file);
      const code = new Uint8Array(stored.subarray(DIGEST_BYTES));
      return isPrivate(folder) && digest(name, code) === stored.toString('latin1', 0, DIGEST_BYTES) ? code : undefined;
    };
    const write = (code: Uint8Array): void => {
      fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
      if (!isPrivate(folder)) return;
      // An entry that is half written, or that two writers have mixed, has a wrong hash and is written again.
      const entry = new Uint8Array(DIGEST_BYTES + code.length);
      new TextEncoder().encodeInto(digest(name, code), entry);
      entry.set(code, DIGEST_BYTES);
      fs.writeFileSync(file, entry, { mode: 0o600 });
      if (writeCount++ % WRITES_PER_PRUNE === 0) prune(folder);
    };
    return { read: () => quietly(read), write: (code) => quietly(() => write(code)) };
  });
}
