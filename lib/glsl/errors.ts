import { CIRCULAR, PROBLEM, type Sources } from './sources.js';

/** glslang writes "ERROR: 0:3: …", and glslc "0.comp:3: error: …". An included file's name is its number. */
const REPORT = /^(?:ERROR: (?:\.[\\/])?(\d+)(?:\.\w+)?:(\d+): |(?:\.[\\/])?(\d+)(?:\.\w+)?:(\d+): error: )(.*)$/gm;

const LONGEST_LINE = 200;

function reportsIn(output: string, { files, problems }: Sources): string[] {
  return [...output.matchAll(REPORT)].flatMap((match) => {
    const [file, line, said] = [files.at(Number(match[1] ?? match[3])), Number(match[2] ?? match[4]), match[5].trim()];
    if (said.includes('compilation terminated')) return [];
    const ours = problems.at(Number(new RegExp(`${PROBLEM}(\\d+)`).exec(said)?.[1] ?? Infinity));
    if (ours?.startsWith(CIRCULAR)) return ours;
    const place = file?.name === undefined ? `line ${line}` : `${file.name}:${line}`;
    return `${place}: ${ours ?? said}\n    ${file?.lines[line - 1]?.trim().slice(0, LONGEST_LINE) ?? ''}`;
  });
}

/** What gives away each of the other languages, and how to compile it. Slang is much like HLSL, and so comes first. */
const LANGUAGES = [
  ['WGSL', /@(compute|vertex|fragment)\b/, 'naga or tint'],
  ['Slang', /\[shader\("|^\s*import \w+;/m, 'slangc'],
  ['HLSL', /\[numthreads\b|\b(RW)?(StructuredBuffer|Texture2D)\s*<|:\s*SV_\w+|\bcbuffer\s/i, 'dxc -spirv, or slangc'],
] as const;

/** Turns a compiler's output into an error with the user's own files and lines. `name` is that of the argument. */
export function compileError(caller: string, output: string, sources: Sources, name: string): SyntaxError {
  const [{ name: file = name === 'source' ? 'the shader' : name, lines }] = sources.files;
  const [language, , tool] = (!sources.hasVersion && LANGUAGES.find(([, sign]) => sign.test(lines.join('\n')))) || [];
  if (language)
    return new SyntaxError(
      `${caller}: ${file} is ${language}, and only GLSL is compiled here. Compile it with ${tool}: its SPIR-V works.`,
    );
  const hint = sources.hasVersion ? '' : "\nThe source has no #version line. Start it with '#version 450'.";
  const reports = reportsIn(output, sources).join('\n') || output.trim();
  return new SyntaxError(`${caller}: ${file} does not compile.\n${reports}${hint}`);
}
