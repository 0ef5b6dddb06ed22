import { tierOfCommand } from '../tiers.js';
import { HAND_WRITTEN_CLASSES } from '../knowledge.js';
import type { Api, HandleType } from '../model/types.js';
import type { HandWritten } from '../rules.js';
import { Body } from './bodies.js';
import { doc } from './source.js';

export function isOwner(api: Api, handle: HandleType): boolean {
  return api.commands.some(({ owner }) => owner === handle);
}

export function isHandWritten(handle: HandleType): boolean {
  return handle.cName in HAND_WRITTEN_CLASSES;
}

function methodsOf(api: Api, handWritten: HandWritten, owner: HandleType): string {
  const commands = api.commands.filter((command) => command.owner === owner && !command.destroys);
  const methods = commands.flatMap((command) =>
    Body.allOf(api, handWritten, command).flatMap((body) => {
      const { suffix, argumentNames } = body;
      const tier = tierOfCommand(command);
      return [command, ...command.aliases].map((item) => {
        const call =
          item === command
            ? `bodies.${tier}().${command.cName}${suffix}(${['this?.[RECORD]', ...argumentNames].join(', ')})`
            : `this.${command.name}${suffix}(${argumentNames.join(', ')})`;
        const comment = doc(item, item.cName, suffix && 'It does not block the event loop.');
        return `${comment}\n${body.head(item.name + suffix, false)} {\nreturn ${call};\n}`;
      });
    }),
  );
  return methods.join('\n\n');
}

export function emitHandleClass(api: Api, handWritten: HandWritten, handle: HandleType): string {
  const { name } = handle;
  const base = api.commands.some(({ destroys }) => destroys === handle) ? 'DestroyableHandle' : 'Handle';
  const record = `/** @internal */\ndeclare [RECORD]: HandleRecord<'${name}'>;`;
  if (isHandWritten(handle))
    return `${doc(handle)}\nexport abstract class ${name}Commands extends ${base} {\n${record}\n\n${methodsOf(api, handWritten, handle)}\n}\n`;
  const aliases = handle.aliases.map(
    (alias) =>
      `\n${doc(alias)}\nexport const ${alias.name}: typeof ${name} = ${name};\nexport type ${alias.name} = ${name};\n`,
  );
  return `${doc(handle)}
    export class ${name} extends ${base} {
      /** @hidden Makes the class a type of its own. */
      declare protected readonly is${name}: never;
      ${record}

      private constructor() {
        super();
      }

      static {
        defineClass(${name}Kind, ${name}.prototype, function (record) {
          this.serial = nextSerial();
          this[RECORD] = record;
        });
      }${isOwner(api, handle) ? `\n\n${methodsOf(api, handWritten, handle)}` : ''}
    }\n${aliases.join('')}`;
}

export function emitHandleClasses(api: Api, handWritten: HandWritten): string {
  return api.handles
    .filter((handle) => !isOwner(api, handle) && !isHandWritten(handle))
    .map((handle) => emitHandleClass(api, handWritten, handle))
    .join('\n');
}
