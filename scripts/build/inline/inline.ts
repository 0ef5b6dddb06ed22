// V8 inlines only about a thousand bytes of bytecode into one function, and a command's rules and helpers are many
// times that. So in the package, the commands of a frame have them written in place.
import { inProject } from '../../support/paths.js';
import { Modules, type Callee } from './modules.js';
import { Rewrite } from './rewrite.js';
import { descendantsOf } from './syntax.js';

/** A file, and the names of some methods in it. */
export type Methods = readonly [path: string, names: RegExp];

/** What a renderer calls many times in each frame. A call of a method cannot be followed, so those are listed too. */
export const FREQUENT_METHODS: readonly Methods[] = [
  ...['computing', 'drawing', 'core'].map((tier): Methods => [
    inProject(`lib/generated/${tier}-bodies.ts`),
    /^vk(Cmd|QueueSubmit|UpdateDescriptor|(Allocate|Free)(Descriptor|Command)|(Begin|End)Command|Create(ImageView|DescriptorPool))/,
  ]),
  [inProject('lib/objects/descriptors/template-data.ts'), /^putData$/],
];

/** The new sources, by path, of the modules that change when these methods are rewritten. */
export function inlineCalls(methods: readonly Methods[]): Map<string, string> {
  const modules = new Modules();
  const roots = new Map<Callee['node'], Callee>();
  for (const [path, names] of methods) {
    const module = modules.get(path);
    const found = descendantsOf(module.program, ({ type }) => type === 'MethodDefinition').flatMap((each) =>
      each.type === 'MethodDefinition' && names.test(module.textOf(each.key)) ? each.value : [],
    );
    if (found.length === 0) throw new Error(`${path} has no method like ${names}.`);
    for (const node of found) roots.set(node, { module, node });
  }
  // The functions that they still call join the end of the list.
  for (const root of roots.values()) {
    const { body } = root.node;
    if (body?.type !== 'BlockStatement') continue;
    const rewrite = new Rewrite(root);
    root.module.replace(body, rewrite.body(body));
    for (const callee of rewrite.called) roots.set(callee.node, callee);
  }
  return modules.sources;
}
