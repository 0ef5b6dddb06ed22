// glslc or glslangValidator, for a build that has no compiler of its own.
import { LoaderError } from '../runtime/errors.js';
import { fs, isDenied, nodeModule, paths, process } from '../runtime/host.js';
import { isFile } from './sources.js';
import type { Compiler, Target } from './targets.js';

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

/** `whyNeeded` completes "compileShader needs one, since …". */
export function installedCompiler(whyNeeded: string): Compiler {
  checkPermissions();
  const glslc = findProgram('glslc');
  const path = glslc ?? findProgram('glslangValidator');
  if (path === undefined) {
    const install = INSTALL[process.platform] ?? 'apt-get install glslang-tools, or dnf install glslang';
    const problem = `compileShader needs glslc or glslangValidator on the PATH or in VULKAN_SDK, since ${whyNeeded}`;
    throw new LoaderError(`${problem}. Install one: ${install}`);
  }
  return (texts, extension, target) => {
    const folder = fs.mkdtempSync(paths.join(nodeModule('os').tmpdir(), 'vulkan-napi-'));
    try {
      const shader = `0.${extension}`;
      for (const [number, text] of texts.entries()) fs.writeFileSync(paths.join(folder, `${number || shader}`), text);
      const options = [...targetOptions(target, glslc !== undefined), '-o', 'shader.spv', shader];
      const child = nodeModule('child_process').spawnSync(path, options, {
        cwd: folder,
        encoding: 'utf8',
        windowsHide: true,
        maxBuffer: 2 ** 26,
      });
      if (child.error || child.signal)
        throw new LoaderError(`compileShader could not run ${path}: ${child.error?.message ?? child.signal}`);
      if (child.status !== 0) return child.stdout + child.stderr;
      return new Uint8Array(fs.readFileSync(paths.join(folder, 'shader.spv')));
    } finally {
      fs.rmSync(folder, { recursive: true, force: true });
    }
  };
}
