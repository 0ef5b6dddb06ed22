import { LoaderError } from '../runtime/errors.js';
import { checking, Fault, typeFault } from '../runtime/fault.js';
import { fs, isDenied, nodeModule, paths, process, TextDecoder } from '../runtime/host.js';
import { bytesOf, type Bytes } from '../runtime/values/bytes.js';
import { readOptions } from '../runtime/values/structs.js';

/** The compilers tell the stage by the file's extension. */
const EXTENSIONS = {
  vertex: 'vert',
  tessellationControl: 'tesc',
  tessellationEvaluation: 'tese',
  geometry: 'geom',
  fragment: 'frag',
  compute: 'comp',
  task: 'task',
  mesh: 'mesh',
  raygen: 'rgen',
  anyHit: 'rahit',
  closestHit: 'rchit',
  miss: 'rmiss',
  intersection: 'rint',
  callable: 'rcall',
} as const;

const TARGETS = ['vulkan1.0', 'vulkan1.1', 'vulkan1.2', 'vulkan1.3', 'vulkan1.4'] as const;

export interface ShaderOptions {
  stage: keyof typeof EXTENSIONS;
  /** The default is `'vulkan1.0'`, or `'vulkan1.2'` for mesh and ray tracing stages. Subgroups need 1.1. */
  target?: (typeof TARGETS)[number];
}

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

function findCompiler(): { path: string; isGlslc: boolean } {
  const sdk = process.env.VULKAN_SDK;
  const folders = [...(process.env.PATH ?? '').split(paths.delimiter), ...(sdk ? [paths.join(sdk, 'bin')] : [])].filter(
    (folder) => paths.isAbsolute(folder),
  );
  for (const name of ['glslc', 'glslangValidator']) {
    const candidates = folders.map((folder) => paths.join(folder, process.platform === 'win32' ? `${name}.exe` : name));
    const path = candidates.find(isFile);
    if (path) return { path, isGlslc: name === 'glslc' };
  }
  const install = INSTALL[process.platform] ?? 'apt-get install glslang-tools, or dnf install glslang';
  throw new LoaderError(
    `compileShader needs glslc or glslangValidator on the PATH or in VULKAN_SDK. Install one: ${install}`,
  );
}

function isFile(path: string): boolean {
  try {
    return fs.statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The text of a source as editors save it: with any byte-order mark, in UTF-8 or UTF-16, with any line ends. */
function textOf(source: unknown): string {
  let text: string;
  if (typeof source === 'string') text = source;
  else if (typeof source !== 'object' || source === null)
    throw typeFault('GLSL, as a string or bytes', source, 'source');
  else {
    const bytes = bytesOf(source, 'source');
    text = new TextDecoder({ 0xff: 'utf-16le', 0xfe: 'utf-16be' }[bytes[0]] ?? 'utf-8').decode(bytes);
  }
  if (text.includes('\0')) {
    throw new Fault(
      'type',
      'has NUL characters. If the file is UTF-16, pass its bytes, with a byte-order mark; SPIR-V needs no compiling',
      'source',
    );
  }
  // The last line break keeps a final comment or directive from running into the end of the file.
  return `${text.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n')}\n`;
}

function oneOf<Choice extends string>(value: unknown, choices: readonly Choice[], name: string): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw typeFault(`one of '${choices.join("', '")}'`, value, name);
}

function compileError(output: string, text: string, file: string): SyntaxError {
  const lines = text.split('\n');
  // glslc writes "file:3: error: …", and glslangValidator "ERROR: file:3: …".
  const pattern = new RegExp(`^(?:ERROR: ${file}:(\\d+): |${file}:(\\d+): error: )(.*)$`, 'gm');
  const reports = [...output.matchAll(pattern)]
    .filter((match) => !match[3].includes('compilation terminated'))
    .map(
      ([, first, second, problem]) =>
        `line ${first ?? second}: ${problem.trim()}\n    ${lines[Number(first ?? second) - 1]?.trim() ?? ''}`,
    );
  const hint = /^\s*#\s*version/m.test(text) ? '' : "\nThe source has no #version line. Start it with '#version 450'.";
  return new SyntaxError(`compileShader: the shader does not compile.\n${reports.join('\n') || output.trim()}${hint}`);
}

/** Compiles GLSL to SPIR-V with an installed `glslc` or `glslangValidator`. Errors are a `SyntaxError`, by line. */
export function compileShader(source: string | Bytes, options: ShaderOptions): Uint8Array {
  const { text, extension, target } = checking('compileShader', () => {
    const given = readOptions(options, 'options', ['stage', 'target']);
    const chosen = EXTENSIONS[oneOf(given.stage, Object.keys(EXTENSIONS) as ShaderOptions['stage'][], 'options.stage')];
    const usualTarget = /^(r|task|mesh)/.test(chosen) ? 'vulkan1.2' : 'vulkan1.0';
    return {
      text: textOf(source),
      extension: chosen,
      target: oneOf(given.target ?? usualTarget, TARGETS, 'options.target'),
    };
  });
  checkPermissions();
  const { path, isGlslc } = findCompiler();
  const { spawnSync } = nodeModule('child_process');
  const folder = fs.mkdtempSync(paths.join(nodeModule('os').tmpdir(), 'vulkan-napi-'));
  try {
    const file = `shader.${extension}`;
    fs.writeFileSync(paths.join(folder, file), text);
    const targetArguments = isGlslc ? [`--target-env=${target}`] : ['--target-env', target];
    const child = spawnSync(path, [...targetArguments, '-o', 'shader.spv', file], {
      cwd: folder,
      encoding: 'utf8',
      windowsHide: true,
      maxBuffer: 2 ** 26,
    });
    if (child.error || child.signal)
      throw new LoaderError(`compileShader could not run ${path}: ${child.error?.message ?? child.signal}`);
    if (child.status !== 0) throw compileError(child.stdout + child.stderr, text, file);
    return new Uint8Array(fs.readFileSync(paths.join(folder, 'shader.spv')));
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
