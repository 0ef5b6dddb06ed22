import { errorClassName } from '../model/names.js';
import type { Api, Constant, Enumerant, EnumType } from '../model/types.js';
import { Unsupported } from '../xml.js';
import { doc, hex } from './source.js';

/** `TRIANGLES` beside `TRIANGLES_KHR`, in a type whose own name ends in `KHR`. */
function withoutSuffix(type: EnumType, vendors: readonly string[]): Enumerant[] {
  const suffix = new RegExp(`(?:${vendors.join('|')})$`).exec(type.name)?.[0];
  return type.values
    .filter(({ name }) => suffix !== undefined && name.endsWith(`_${suffix}`))
    .map((value) => ({ ...value, name: value.name.replace(/_[^_]+$/, '') }))
    .filter(({ cName, name, value }) => {
      const rival = type.values.find((other) => other.name === name);
      if (rival && rival.value !== value) throw new Unsupported(cName, `has the short name of ${rival.cName}`);
      return !rival;
    });
}

function enumDeclaration(type: EnumType, vendors: readonly string[]): string {
  const literal = ({ value }: Enumerant): string => (type.kind === 'flags' ? hex(value, type.is64) : String(value));
  // The last name for a value wins TypeScript's reverse mapping, so the aliases go first.
  const values = [
    ...withoutSuffix(type, vendors),
    ...type.values.toSorted((a, b) => Number(b.isAlias) - Number(a.isAlias)),
  ];
  const members = values.map(
    (value) => `${doc(value, null)}\n${value.name}${type.is64 ? ':' : ' ='} ${literal(value)},\n`,
  );
  const main = type.is64
    ? `export const ${type.name} = {\n${members.join('')}} as const;\nexport type ${type.name} = bigint;`
    : `export enum ${type.name} {\n${members.join('')}}`;
  const aliases = type.aliases.map(
    (alias) =>
      `\n${doc(alias)}\nexport const ${alias.name}: typeof ${type.name} = ${type.name};\nexport type ${alias.name} = ${type.name};`,
  );
  return `${doc(type)}\n${main}${aliases.join('')}\n`;
}

export function emitEnums(api: Api): string {
  return api.enums.map((type) => enumDeclaration(type, api.vendors)).join('\n');
}

function constantText({ cName, value }: Constant): string {
  if (cName === 'VK_TRUE' || cName === 'VK_FALSE') return String(value === 1n);
  if (value === 2n ** 64n - 1n) return 'Infinity';
  return typeof value === 'string' ? `'${value}'` : String(value);
}

export function emitConstants(api: Api): string {
  return api.constants
    .map((constant) => {
      const page = /_(EXTENSION_NAME|SPEC_VERSION)$/.test(constant.cName) && !constant.cName.startsWith('VK_STD_');
      // These change with the registry, so their types must not be their values.
      const type =
        /(HEADER|SPEC)_VERSION/.test(constant.cName) || constantText(constant) === 'Infinity' ? ': number' : '';
      return `${doc(constant, page ? constant.providers[0] : constant.cName)}\nexport const ${constant.name}${type} = ${constantText(constant)};`;
    })
    .join('\n');
}

function rangeTest(type: EnumType): string {
  const sorted = [...new Set(type.values.map(({ value }) => value))].toSorted((a, b) => Number(a - b));
  const ranges: [bigint, bigint][] = [];
  for (const value of sorted) {
    const last = ranges.at(-1);
    if (last?.[1] === value - 1n) last[1] = value;
    else ranges.push([value, value]);
  }
  return (
    ranges.map(([low, high]) => (low === high ? `n === ${low}` : `(n >= ${low} && n <= ${high})`)).join(' || ') ||
    'false'
  );
}

export function emitEnumChecks(api: Api): string {
  return api.enums
    .filter((type) => type.kind === 'enum')
    .map(
      (type) => `export function is${type.name}(n: number): boolean {
        return ${rangeTest(type).includes('n ') ? rangeTest(type) : 'Number.isNaN(n)'};
      }

      export function put${type.name}(at: number, value: unknown, mayBeZero: boolean, name: string, index?: number): void {
        const n = putEnum(at, value, '${type.name}', name, index);
        if (!is${type.name}(n) && !(mayBeZero && n === 0)) throw unknownEnum(n, '${type.name}', name, index);
      }\n`,
    )
    .join('\n');
}

function results(api: Api): Enumerant[] {
  const { values } = api.enums.find(({ cName }) => cName === 'VkResult') as EnumType;
  return values.filter(({ isAlias }) => !isAlias);
}

function thrownResults(api: Api): (Enumerant & { className: string })[] {
  return results(api)
    .filter(({ cName, value }) => value < 0n || cName === 'VK_PIPELINE_COMPILE_REQUIRED')
    .map((result) => ({ ...result, className: errorClassName(result.cName, api.vendors) }));
}

export function emitErrors(api: Api): string {
  const shortfall = `{
    /** What the pool has too little of. Empty if the driver refused a request that fits by this library's count. */
    shortfall: readonly Shortfall[] = [];
  }`;
  const classes = thrownResults(api).map(
    (result) =>
      `${doc(result, 'VkResult')}\nexport class ${result.className} extends VulkanError ${result.cName === 'VK_ERROR_OUT_OF_POOL_MEMORY' ? shortfall : '{}'}\n`,
  );
  return `${classes.join('\n')}\nnameErrors({\n${thrownResults(api)
    .map(({ className }) => `${className},\n`)
    .join('')}});`;
}

export function emitResultErrors(api: Api): string {
  const thrown = thrownResults(api);
  const cases = results(api).map(({ cName, value }) => {
    const className = thrown.find((result) => result.cName === cName)?.className ?? 'VulkanError';
    return `case ${value}: return new ${className}(result, '${cName}', command, detail);`;
  });
  return `export function resultError(result: number, command: string, detail?: string): VulkanError {
    switch (result) {
      ${cases.join('\n')}
      default: return new VulkanError(result, 'VkResult ' + result, command, detail);
    }
  }`;
}
