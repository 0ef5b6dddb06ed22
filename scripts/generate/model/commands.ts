import { OMITTED_COMMANDS } from '../knowledge.js';
import { at, list, textAt, Unsupported, type Element } from '../xml.js';
import { sizeOf, type Layouts } from './layout.js';
import { methodName } from './names.js';
import type { Registry } from './registry.js';
import { shapeFields, valueType, type Catalogue } from './shapes.js';
import type { Api, Command, Field, Item, Placed, ValueType } from './types.js';

/** Where a frame's arguments start: `FRAME_ARGUMENTS` in lib/runtime/frame.ts. */
export const FIRST_ARGUMENT = 24;
const OWNERS = ['VkInstance', 'VkPhysicalDevice', 'VkDevice', 'VkQueue', 'VkCommandBuffer'];

const lettersOf = (name: string): string => name.toLowerCase().replaceAll('_', '');

/** Older registries have a word of each flag's name, such as `opticalflow`. */
function queueBits({ enums }: Catalogue, cName: string, names: readonly string[]): number {
  return names.reduce((bits, name) => {
    const bit = enums.get('VkQueueFlagBits')?.values.find((each) => lettersOf(each.cName).includes(lettersOf(name)));
    if (!bit) throw new Unsupported(cName, `is for queues with ${name}, which is no queue flag`);
    return bits | Number(bit.value);
  }, 0);
}

function omissionReason(registry: Registry, cName: string): string | undefined {
  const platform = registry.omittedPlatform(cName);
  return platform
    ? `It is for a platform that this package has no build for: ${platform}.`
    : OMITTED_COMMANDS[registry.canonical(cName)];
}

export function omittedCommands(registry: Registry): Api['omittedCommands'] {
  return [...registry.commands.keys()].flatMap((cName) => {
    const reason = registry.requirements.has(cName) && omissionReason(registry, cName);
    return reason ? [{ cName, name: cName, providers: registry.providersOf(cName), reason }] : [];
  });
}

/** The parameters of each command that is bound, at their offsets in the frame. */
export function readParameters(registry: Registry, layouts: Layouts): Map<string, Placed[]> {
  const parameters = new Map<string, Placed[]>();
  for (const [cName, element] of registry.commands) {
    if (element.hasAttribute('alias') || !registry.requirements.has(cName) || omissionReason(registry, cName)) continue;
    const declarations = at(element, 'param').map((parameter) => layouts.declaration(cName, parameter));
    parameters.set(
      cName,
      declarations.map((declaration, i) => ({ ...declaration, offset: FIRST_ARGUMENT + i * 8, shift: 0 })),
    );
  }
  return parameters;
}

function cTypeOf(type: ValueType, where: string): string {
  if (type.kind === 'struct' || type.kind === 'string') throw new Unsupported(where, 'passes a struct by value');
  if (type.kind === 'handle') return 'void*';
  if (type.kind === 'scalar' && (type.scalar === 'Float' || type.scalar === 'Double')) return type.scalar.toLowerCase();
  return `${type.kind === 'scalar' && type.scalar.startsWith('Int') ? '' : 'u'}int${sizeOf(type) * 8}_t`;
}

function signatureOf(catalogue: Catalogue, cName: string, returns: Command['returns'], fields: Field[]): string {
  const result = returns === 'void' ? 'void' : returns === 'result' ? 'int32_t' : cTypeOf(returns, cName);
  const parameters = fields.map((field) => {
    const where = `${cName}.${field.cName}`;
    return field.pointers > 0 || field.dimensions.length > 0
      ? 'void*'
      : cTypeOf(valueType(catalogue, field.typeName, where), where);
  });
  return `${result}(${parameters.join(', ')})`;
}

export function readCommand(registry: Registry, catalogue: Catalogue, cName: string, parameters: Placed[]): Command {
  const element = registry.commands.get(cName) as Element;
  const fields = shapeFields(catalogue, cName, parameters, 'command');
  const owner = fields[0].pointers === 0 ? catalogue.handles.get(fields[0].typeName) : undefined;
  if (owner && !OWNERS.includes(owner.cName)) throw new Unsupported(cName, `would be a method of ${owner.cName}`);
  const returnType = textAt(element, 'proto/type') as string;
  const returns =
    returnType === 'void'
      ? 'void'
      : returnType === 'VkResult'
        ? 'result'
        : valueType(catalogue, returnType, `${cName}.result`);
  const item = (name: string): Item => ({
    cName: name,
    name: methodName(name, owner?.cName),
    providers: registry.providersOf(name),
  });
  const isDestroy = cName.startsWith('vkDestroy') || cName === 'vkFreeMemory';
  const destroys = isDestroy ? catalogue.handles.get(fields[fields.length - 2].typeName) : undefined;
  if (isDestroy && (!destroys || fields.length > 3)) throw new Unsupported(cName, 'is a destroy command of a new form');
  return {
    ...item(cName),
    owner,
    aliases: registry.aliasesOf(cName).map(item),
    fields,
    returns,
    successCodes: list(element, 'successcodes'),
    signature: signatureOf(catalogue, cName, returns, fields),
    destroys,
    renderPass: element.getAttribute('renderpass') || undefined,
    queues: queueBits(catalogue, cName, list(element, 'queues')),
  };
}
