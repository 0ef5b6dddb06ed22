import { existsSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { parseSync } from 'oxc-parser';
import { filesBelow } from '../support/stamp.js';
import { floorOf } from './floors.js';
import { WITH_DEPENDENCIES } from './knowledge.js';
import { NULL_CONDITIONS, REQUIRED_CHAINS } from './prose.js';

/** When a rule runs: before the call, after it has succeeded or failed, to ask for a second try, or in its place. */
export type Moment = 'before' | 'after' | 'failed' | 'retry' | 'instead';

/** A function in lib/objects whose comment names the commands that are to call it. */
export interface Rule {
  readonly name: string;
  /** Its path in the project. */
  readonly file: string;
  readonly moment: Moment;
  /**
   * C names, in which `*` stands for any letters. A dot and a name after one make it a rule for each element.
   * `:inside` or `:outside` keeps the commands that the registry allows only there, in a render pass or out of one.
   */
  readonly targets: readonly string[];
  readonly parameters: readonly { name: string; type: string; isOptional: boolean }[];
  readonly returns: string;
  /** It has the tag `@safety`, and does not run on a device with `safety: false`. */
  readonly isSafety: boolean;
  /** It has the tag `@essential`: the library's own state depends on it, so `allow` cannot cut it short. */
  readonly isEssential: boolean;
  /** With the tag `@first` or `@last`, it runs before or after the others of its kind: those for safety, or the rest. */
  readonly order: 'first' | 'last' | undefined;
  /** With the tag `@follows`, the rules that must run before it in the commands that have them. */
  readonly follows: readonly string[];
  /** With the tag `@when`, the workaround that follows it. It runs only on a device that needs that. */
  readonly workaround: string | undefined;
  /** With the tag `@handles`, the kinds that follow it. It is left out of commands whose arguments can hold none of them. */
  readonly handleKinds: readonly string[] | undefined;
}

/** What the generated code has to know of the hand-written. */
export interface HandWritten {
  /** Those of lower floors first. */
  readonly rules: readonly Rule[];
  /** Every name that it uses, so that only the readers and calls among them are generated. */
  readonly names: ReadonlySet<string>;
  /**
   * The rules that it or the tables of `prose.ts` name, for which no check is generated. Each is a VUID less `VUID-`, or
   * where the code puts the VUID together, its number alone.
   */
  readonly rulesByHand: ReadonlySet<string>;
}

function rulesIn(file: string, source: string): Rule[] {
  const { program, comments } = parseSync(file, source);
  const text = ({ start, end }: { start: number; end: number }): string => source.slice(start, end);
  return program.body.flatMap((statement) => {
    const comment = comments.find(({ end }) => end <= statement.start && !source.slice(end, statement.start).trim());
    const tag = /@(before|after|failed|retry|instead) ([^@]*)/.exec(comment?.value ?? '');
    if (!tag) return [];
    const declared = statement.type === 'ExportNamedDeclaration' ? statement.declaration : null;
    if (declared?.type !== 'FunctionDeclaration' || !declared.id || !declared.returnType)
      throw new Error(`${file}: @${tag[1]} belongs on an exported function that has a return type.`);
    const parameters = declared.params.map((parameter) => {
      const [, name, mark, type] = /^(\w+)(\?)?(?:: ([^]*?))?(?: = .*)?$/.exec(text(parameter)) ?? [];
      return { name, type, isOptional: mark !== undefined || parameter.type === 'AssignmentPattern' };
    });
    const afterTag = (name: string): string | undefined => new RegExp(`@${name}([^@]*)`).exec(comment!.value)?.[1];
    const kinds = afterTag('handles')?.replace('WITH_DEPENDENCIES', WITH_DEPENDENCIES.join());
    const targets = tag[2].match(/vk[\w.*:]+/g) ?? [];
    const returns = text(declared.returnType.typeAnnotation);
    return [
      {
        name: declared.id.name,
        file,
        moment: tag[1] as Moment,
        targets,
        parameters,
        returns,
        isSafety: afterTag('safety') !== undefined,
        isEssential: afterTag('essential') !== undefined,
        order: (['first', 'last'] as const).find((name) => afterTag(name) !== undefined),
        follows: afterTag('follows')?.match(/\w+/g) ?? [],
        workaround: afterTag('when')?.match(/\w+/)?.[0],
        handleKinds: kinds === undefined ? undefined : (kinds.match(/\w+/g) ?? []),
      },
    ];
  });
}

export function readHandWritten(project: string): HandWritten {
  const folders = ['lib/objects', 'lib/toolkit'].map((folder) => join(project, folder));
  const sources = folders
    .flatMap((folder) => (existsSync(folder) ? filesBelow(folder) : []))
    .map((path) => [relative(project, path).replaceAll('\\', '/'), readFileSync(path, 'utf8')]);
  const rules = sources
    .flatMap(([file, source]) => rulesIn(file, source))
    .toSorted((a, b) => floorOf(a.file) - floorOf(b.file));
  for (const { name, file, workaround, follows } of rules) {
    const unknown = follows.find((earlier) => !rules.some((rule) => rule.name === earlier));
    if (unknown) throw new Error(`${file}: ${name} follows ${unknown}, which is not a rule.`);
    // A body would import only one of them, and call that for both.
    const other = rules.find((rule) => rule.name === name && rule.file !== file);
    if (other) throw new Error(`${file} and ${other.file} both have a rule named ${name}. Rename one.`);
    const isCalled = (source: string): boolean => new RegExp(`(?<!function )\\b${name}\\(`).test(source);
    const [caller] = (workaround && sources.find(([, source]) => isCalled(source))) || [];
    if (caller)
      throw new Error(
        `${caller} calls ${name}, and would do so on any driver. Test for ${workaround} in it, in place of @when.`,
      );
  }
  return {
    rules,
    rulesByHand: new Set([
      ...Object.keys({ ...NULL_CONDITIONS, ...REQUIRED_CHAINS }),
      ...sources
        .filter(([file]) => file.startsWith('lib/objects'))
        .flatMap(([, source]) => source.match(/(?<='VUID-)[\w-]+(?=')|(?<=['-])[01]\d{4}(?=['`])/g) ?? []),
    ]),
    names: new Set(sources.flatMap(([, source]) => source.match(/\w+/g) ?? [])),
  };
}

export function isByHand({ rulesByHand }: HandWritten, id: string): boolean {
  return rulesByHand.has(id) || rulesByHand.has(id.slice(-5));
}
