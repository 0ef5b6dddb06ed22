// Gathers a shader and what it includes as numbered texts, so that every compiler sees the same, and opens no file of
// the user's. Only a compiler knows which #if is taken, so a problem with an #include becomes an #error in its place.
import { messageOf, quote } from '../runtime/describe.js';
import { Fault } from '../runtime/fault.js';
import { fs, paths } from '../runtime/host.js';
import { textOf, withoutComments } from './text.js';

export const PROBLEM = 'VULKAN_NAPI_PROBLEM_';
export const CIRCULAR = 'the includes are circular:';
const STOPPED = 'VULKAN_NAPI_STOPPED';
/** How often a file may be within itself. With guards, a circle of includes ends before that. */
const MOST_REPEATS = 8;
const MOST_FILES = 1000;
const DIRECTIVE = /^([ \t]*)#[ \t]*(?:include[ \t]*(?:"([^"\n]*)"|<([^>\n]*)>)|pragma[ \t]+once\b)/gm;
const VERSION = /^[ \t]*#[ \t]*version([ \t]+\w+)*/m;

export interface SourceFile {
  /** As errors show it. The shader itself may have none. */
  readonly name: string | undefined;
  /** As the user wrote them. */
  readonly lines: readonly string[];
  /** As a compiler gets it. It includes other files by their numbers. */
  text: string;
}

export function isFile(path: string): boolean {
  try {
    return fs.statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Counts in macros how deep a file is within itself, and makes an error of too deep. */
function withRepeatLimit(text: string, number: number, error: string): string {
  const levels = Array.from({ length: MOST_REPEATS }, (_, level) => `VULKAN_NAPI_IN_${number}_${level}`);
  const enter = levels.map((macro) => `#elif !defined(${macro})\n#define ${macro}\n`).join('');
  const leave = levels.reduce((deeper, macro) => `#elif defined(${macro})\n#undef ${macro}\n${deeper}`, '');
  const stop = `#else\n#define ${STOPPED}\n${error}\n#endif\n`;
  return `#if defined(${STOPPED})\n${enter}${stop}#ifndef ${STOPPED}\n#line 1\n${text}\n#endif\n#if 0\n${leave}#endif\n`;
}

export class Sources {
  /** The shader itself is the first. */
  readonly files: SourceFile[] = [];
  /** What each #error of ours stands for. */
  readonly problems: string[] = [];
  readonly hasVersion: boolean;
  readonly #includeDirs: readonly string[];
  /** By real path. */
  readonly #numbers = new Map<string, number>();
  /** The files that are being read, outermost first. */
  readonly #chain: number[] = [];
  /** For a file that is reached from within itself, the #error that names the circle. */
  readonly #circles = new Map<number, string>();
  readonly #ownPath: string | undefined;
  #hasIncludes = false;

  constructor(text: string, file: string | undefined, includeDirs: readonly string[], defines: readonly string[]) {
    this.#includeDirs = includeDirs;
    this.#ownPath = file !== undefined && isFile(file) ? fs.realpathSync(file) : undefined;
    const shader = this.files[this.#add(text, file)];
    const version = VERSION.exec(withoutComments(shader.text));
    const added = this.#hasIncludes ? ['#extension GL_GOOGLE_include_directive : enable', ...defines] : defines;
    this.hasVersion = version !== null;
    if (added.length === 0) return;
    const at = version ? version.index + version[0].length : 0;
    const [head, rest] = [shader.text.slice(0, at), shader.text.slice(at)];
    shader.text = [head, ...added, `#line ${head.split('\n').length}`, rest].join('\n');
  }

  #errorFor(problem: string): string {
    return `#error ${PROBLEM}${this.problems.push(problem) - 1}`;
  }

  #circleTo(number: number): string {
    const names = [...this.#chain.slice(this.#chain.indexOf(number)), number].map((each) => this.files[each].name);
    return this.#errorFor(`${CIRCULAR} ${names.join(' includes ')}. Remove one, or give them #pragma once`);
  }

  #add(text: string, name: string | undefined): number {
    const file: SourceFile = { name, lines: text.split('\n'), text: '' };
    const number = this.files.push(file) - 1;
    let [done, isOnce] = [0, false];
    this.#chain.push(number);
    for (const { 0: whole, 1: indent, 2: quoted, 3: bracketed, index } of withoutComments(text).matchAll(DIRECTIVE)) {
      const included: string | undefined = quoted ?? bracketed;
      file.text += text.slice(done, index! + indent.length);
      if (included === undefined) isOnce = true;
      else file.text += this.#include(included, quoted === undefined ? undefined : name);
      done = index! + whole.length;
    }
    file.text += text.slice(done);
    this.#chain.pop();
    const [guard, circle] = [`VULKAN_NAPI_ONCE_${number}`, this.#circles.get(number)];
    if (number > 0 && isOnce) file.text = `#ifndef ${guard}\n#define ${guard}\n#line 1\n${file.text}\n#endif\n`;
    else if (circle) file.text = withRepeatLimit(file.text, number, circle);
    return number;
  }

  /** The line that stands for an #include. `from` is the file beside which to look first. */
  #include(given: string, from: string | undefined): string {
    this.#hasIncludes = true;
    const name = given.replaceAll('\\', '/');
    const folders = [...(from === undefined ? [] : [paths.dirname(from)]), ...this.#includeDirs];
    const path = (paths.isAbsolute(name) ? [name] : folders.map((folder) => paths.join(folder, name))).find(isFile);
    if (path === undefined) {
      const where = folders.length > 0 ? ` in ${folders.map((folder) => paths.resolve(folder)).join(' or ')}` : '';
      const fix = folders.length === 0 ? "Give the shader's path as options.file, or" : 'Correct its name, or put';
      return this.#errorFor(`cannot find ${quote(given)}${where}. ${fix} its folder in options.includeDirs`);
    }
    try {
      const real = fs.realpathSync(path);
      // No guard can hide a second #version line.
      return real === this.#ownPath ? this.#circleTo(0) : `#include "${this.#numberOf(path, real)}"`;
    } catch (error) {
      const hasNul = 'it has NUL characters. Save it as UTF-8, or as UTF-16 with a byte-order mark';
      return this.#errorFor(`cannot read ${path}: ${error instanceof Fault ? hasNul : messageOf(error)}`);
    }
  }

  #numberOf(path: string, real: string): number {
    const known = this.#numbers.get(real);
    if (known === undefined) {
      if (this.files.length > MOST_FILES) throw new RangeError(`a shader can include at most ${MOST_FILES} files`);
      const text = textOf(fs.readFileSync(path), path);
      this.#numbers.set(real, this.files.length);
      return this.#add(text, path);
    }
    if (this.#chain.includes(known) && !this.#circles.has(known)) this.#circles.set(known, this.#circleTo(known));
    return known;
  }
}
