// glslc or glslangValidator, on request or for a build that has no compiler of its own.
import { LoaderError } from '../runtime/errors.js';
import { fs, isDenied, nodeModule, paths, process } from '../runtime/host.js';
import { isFile } from './sources.js';
import type { Compiler, CompileRequest, Target } from './targets.js';

const INSTALL: Record<string, string | undefined> = {
  win32: 'winget install KhronosGroup.VulkanSDK',
  darwin: 'brew install glslang',
};

function checkPermissions(): void {
  const folder = nodeModule('os').tmpdir();
  const scratch = paths.join(folder, 'vulkan-napi-');
  if (!isDenied('child') && !isDenied('fs.read') && !isDenied('fs.write', scratch)) return;
  throw new LoaderError(
    `compileShader runs a compiler, so under Node's permission model it needs --allow-child-process, ` +
      `--allow-fs-read=* and --allow-fs-write=${folder}. Or compile the shader beforehand.`,
  );
}

function findProgram(name: string): string | undefined {
  const sdk = process.env.VULKAN_SDK;
  return [...(process.env.PATH ?? '').split(paths.delimiter), ...(sdk ? [paths.join(sdk, 'bin')] : [])]
    .filter((folder) => paths.isAbsolute(folder))
    .map((folder) => paths.join(folder, process.platform === 'win32' ? `${name}.exe` : name))
    .find(isFile);
}

function targetOptions(target: Target, isGlslc: boolean): string[] {
  const [vulkan, spirv] = target.split('spirv');
  if (isGlslc) return [`--target-env=${vulkan}`, ...(spirv ? [`--target-spv=spv${spirv}`] : [])];
  return ['--target-env', vulkan, ...(spirv ? ['--target-env', `spirv${spirv}`] : [])];
}

const CHILD = { encoding: 'utf8', windowsHide: true, maxBuffer: 2 ** 26 } as const;

/** The files of one run, in a folder of their own. */
class Run {
  readonly cwd = fs.mkdtempSync(paths.join(nodeModule('os').tmpdir(), 'vulkan-napi-'));
  readonly #path: string;

  constructor(path: string) {
    this.#path = path;
  }

  /** Writes the files, and returns the compiler's arguments. */
  prepare({ texts, extension, target }: CompileRequest): string[] {
    const shader = `0.${extension}`;
    for (const [number, text] of texts.entries()) fs.writeFileSync(paths.join(this.cwd, `${number || shader}`), text);
    return [...targetOptions(target, paths.basename(this.#path).includes('glslc')), '-o', 'shader.spv', shader];
  }

  /** `status` is null if it did not run to its end. */
  outcome(status: number | null, output: string, failure: string | null | undefined): Uint8Array | string {
    if (status === null) throw new LoaderError(`compileShader could not run ${this.#path}: ${failure}`);
    const file = paths.join(this.cwd, 'shader.spv');
    if (status !== 0) return output;
    if (isFile(file)) return new Uint8Array(fs.readFileSync(file));
    throw new LoaderError(
      `compileShader ran ${this.#path}, which wrote no SPIR-V. Give the path of glslc or glslangValidator`,
    );
  }

  remove(): void {
    fs.rmSync(this.cwd, { recursive: true, force: true });
  }
}

function compile(path: string, request: CompileRequest): Uint8Array | string {
  const run = new Run(path);
  try {
    const child = nodeModule('child_process').spawnSync(path, run.prepare(request), { ...CHILD, cwd: run.cwd });
    return run.outcome(
      child.error ? null : child.status,
      child.stdout + child.stderr,
      child.error?.message ?? child.signal,
    );
  } finally {
    run.remove();
  }
}

async function compileAsync(path: string, request: CompileRequest): Promise<Uint8Array | string> {
  const run = new Run(path);
  try {
    const ended = await new Promise<[number | null, string, string | undefined]>((resolve) => {
      nodeModule('child_process').execFile(
        path,
        run.prepare(request),
        { ...CHILD, cwd: run.cwd },
        (error, stdout, stderr) =>
          resolve([
            error === null ? 0 : typeof error.code === 'number' ? error.code : null,
            stdout + stderr,
            error?.signal ?? error?.message,
          ]),
      );
    });
    return run.outcome(...ended);
  } finally {
    run.remove();
  }
}

export function compilerAt(given: string): Compiler {
  checkPermissions();
  const path = paths.basename(given) === given ? (findProgram(given) ?? paths.resolve(given)) : paths.resolve(given);
  if (!isFile(path))
    throw new LoaderError(
      `options.compiler is '${given}', but there is no such file. Give the path of glslc or glslangValidator, or 'installed'`,
    );
  return { path, compile: (request) => compile(path, request), compileAsync: (request) => compileAsync(path, request) };
}

/** `whyNeeded` completes "compileShader needs one, since …". */
export function installedCompiler(whyNeeded: string): Compiler {
  checkPermissions();
  const path = findProgram('glslc') ?? findProgram('glslangValidator');
  if (path !== undefined) return compilerAt(path);
  const install = INSTALL[process.platform] ?? 'apt-get install glslang-tools, or dnf install glslang';
  const problem = `compileShader needs glslc or glslangValidator on the PATH or in VULKAN_SDK, since ${whyNeeded}`;
  throw new LoaderError(`${problem}. Install one: ${install}`);
}
