import { HAND_WRITTEN_CLASSES } from '../knowledge.js';
import type { Api, HandleType } from '../model/types.js';
import { methodsOf } from './commands.js';
import { doc } from './source.js';

export function isOwner(api: Api, handle: HandleType): boolean {
  return api.commands.some(({ owner }) => owner === handle);
}

export function isHandWritten(handle: HandleType): boolean {
  return HAND_WRITTEN_CLASSES.includes(handle.cName);
}

export function emitHandleClass(api: Api, handle: HandleType): string {
  const { name } = handle;
  const base = api.commands.some(({ destroys }) => destroys === handle) ? 'DestroyableHandle' : 'Handle';
  if (isHandWritten(handle))
    return `${doc(handle)}\nexport abstract class ${name}Commands extends ${base} {\n${methodsOf(api, handle)}\n}\n`;
  const aliases = handle.aliases.map(
    (alias) =>
      `\n${doc(alias)}\nexport const ${alias.name}: typeof ${name} = ${name};\nexport type ${alias.name} = ${name};\n`,
  );
  return `${doc(handle)}
    export class ${name} extends ${base} {
      /** @hidden Makes the class a type of its own. */
      declare protected readonly is${name}: never;

      private constructor(record: HandleRecord) {
        super();
        this[RECORD] = ownRecord(record);
      }

      static {
        defineClass(${name}Kind, (record) => new ${name}(record));
      }${isOwner(api, handle) ? `\n\n${methodsOf(api, handle)}` : ''}
    }\n${aliases.join('')}`;
}

export function emitHandleClasses(api: Api): string {
  return api.handles
    .filter((handle) => !isOwner(api, handle) && !isHandWritten(handle))
    .map((handle) => emitHandleClass(api, handle))
    .join('\n');
}

export function emitHandleChecks(api: Api): string {
  return api.handles
    .map(
      ({
        name,
      }) => `export function put${name}(at: number, value: unknown, isOptional: boolean, name: string, index?: number): HandleRecord | null {
        if (isOptional && (value === undefined || value === null)) return putNoHandle(at);
        return putHandle(at, (value as MaybeHandle)?.[RECORD], ${name}Kind, value, name, index);
      }\n`,
    )
    .join('\n');
}
