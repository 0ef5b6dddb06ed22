import { layoutOf, MUTABLE } from '../objects.js';

export const mutable = { features: ['mutableDescriptorType'] };
export const dead = (object) => (object.destroy(), object);
export const mutableLayout = ({ device }, types) => layoutOf(device, [[MUTABLE, 1, { types }]]);
