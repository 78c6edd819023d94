import type { Shape } from '../shape/shape.ts';
import type { Json } from '../source/place.ts';
import type { FunctionName } from './declarations.ts';

/** The rules of one schema that zod checks in a way that it would not export, and the schema's notes. */
export type Meta = Record<string, Json>;

/** What the parts of a schema's code are written with. */
export interface Output {
  /** The code for an inner shape. */
  write(shape: Shape): string;
  /** Declares one of the functions, and gives its name. */
  use(name: FunctionName): string;
  declare(code: string): void;
}
