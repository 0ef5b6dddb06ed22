import { BLOCKING, OBJECT_COUNTS, OFTEN_IGNORED, ONE_BY_DEFAULT } from '../knowledge.js';
import { mayOmit, type Owner } from '../model/presence.js';
import { isVisible } from '../model/shapes.js';
import type { Api, Field, Item, ValueType } from '../model/types.js';
import type { StatedChecks } from './stated-checks.js';

function describeType(type: ValueType | undefined): object | undefined {
  return type && ('type' in type ? { ...type, type: undefined, name: type.type.name } : type);
}

function describeField(owner: Owner, field: Field): object {
  const { name, cName, shape, optionalElements, attributes } = field;
  return {
    ...shape,
    name,
    cName: cName === name ? undefined : cName,
    type: describeType('type' in shape ? shape.type : undefined),
    hidden: !isVisible(field),
    required: isVisible(field) && !mayOmit(owner, field),
    optionalElements,
    selection: attributes.selection,
    isOneByDefault: ONE_BY_DEFAULT.includes(`${owner.cName}.${cName}`),
    takesAnyNumber: OFTEN_IGNORED.includes(`${owner.cName}.${cName}`),
    countsObjects: OBJECT_COUNTS.includes(`${owner.cName}.${cName}`),
  };
}

function names({ name, cName }: Item): [string, string] {
  return [name, cName];
}

/** The model as data, from which tests make values for every struct and command with no registry at hand. */
export function emitTestModel(api: Api, stated: StatedChecks): string {
  const sections: Record<string, readonly unknown[]> = {
    version: [api.version],
    constants: api.constants.map(names),
    enums: api.enums.map(({ name, is64, values }) => ({ name, is64, values: values.map(names) })),
    handles: api.handles.map(({ name }) => name),
    extensions: api.extensions.map(({ name, isInstance }) => ({ name, isInstance })),
    statedRules: [...new Set([...stated.keys.keys()].map(({ id }) => id))],
    omittedStructs: api.omittedStructs.map(({ name, cName }) => ({ name, cName })),
    structs: api.structs.map((struct) => {
      const { name, cName, isUnion, isInput, isOutput, platform } = struct;
      const parents = struct.parents.length > 0 ? struct.parents.map((parent) => parent.slice(2)) : undefined;
      return {
        name,
        cName,
        isUnion,
        isInput,
        isOutput,
        platform,
        parents,
        fields: struct.fields.map((field) => describeField(struct, field)),
      };
    }),
    commands: api.commands.map((command) => ({
      name: command.name,
      cName: command.cName,
      owner: command.owner?.name,
      destroys: command.destroys?.name,
      aliases: command.aliases.map(({ name }) => name),
      blocks: BLOCKING.includes(command.cName),
      fields: command.fields.slice(command.owner ? 1 : 0).map((field) => describeField(command, field)),
    })),
  };
  const withoutFalse = (_key: string, value: unknown): unknown => (value === false ? undefined : value);
  const blocks = Object.entries(sections).map(
    ([key, rows]) => `"${key}": [\n${rows.map((row) => JSON.stringify(row, withoutFalse)).join(',\n')}\n]`,
  );
  return `{\n${blocks.join(',\n')}\n}\n`;
}
