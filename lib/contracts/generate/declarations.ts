/** The functions that generated schemas call. A file gets those that it uses. */

const FITS = 'const fits = (schema: z.ZodType, value: unknown): boolean => schema.safeParse(value).success;';

const CANONICAL = `function canonical(value: unknown): string {
  return JSON.stringify(value, (_key, part: unknown) =>
    typeof part === 'object' && part !== null && !Array.isArray(part)
      ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1)))
      : part,
  );
}`;

export const FUNCTIONS = {
  openObject: [
    `/** Keeps the fields that the contract allows without naming them. Its type has only the named ones. */
function openObject<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape> {
  return z.looseObject(shape) as unknown as z.ZodObject<Shape>;
}`,
  ],
  untyped: [
    `/** The contract gives no \`type\` here, and so allows \`others\` too. The TypeScript type is that of \`meant\`. */
function untyped<Meant extends z.ZodType>(meant: Meant, others: z.ZodType): z.ZodType<z.output<Meant>, z.input<Meant>> {
  return z.union([meant, others], {
    error: ({ errors }) => {
      const first = errors[0]?.[0];
      return first && [first.path.join('.'), first.message].filter((part) => part !== '').join(': ');
    },
  }) as never;
}`,
  ],
  whyNotInt64: [
    `function whyNotInt64({ input }: { input?: unknown }): string | undefined {
  const isRounded = typeof input === 'number' && (input >= 2 ** 53 || input <= -(2 ** 53));
  return isRounded ? 'JavaScript rounds a whole number from 2^53 on. Send it as text' : undefined;
}`,
  ],
  hasNoRepeats: [
    CANONICAL,
    'const hasNoRepeats = (items: readonly unknown[]): boolean => new Set(items.map(canonical)).size === items.length;',
  ],
  isOneOf: [
    CANONICAL,
    `function isOneOf(values: readonly unknown[]): (value: unknown) => boolean {
  const allowed = new Set(values.map(canonical));
  return (value) => allowed.has(canonical(value));
}`,
  ],
  isNot: [FITS, 'const isNot = (schema: z.ZodType) => (value: unknown): boolean => !fits(schema, value);'],
  ifThenElse: [
    FITS,
    `function ifThenElse(condition: z.ZodType, met: z.ZodType, unmet: z.ZodType): (value: unknown) => boolean {
  return (value) => fits(fits(condition, value) ? met : unmet, value);
}`,
  ],
  contains: [
    FITS,
    `function contains(schema: z.ZodType, min: number, max: number): (items: readonly unknown[]) => boolean {
  return (items) => {
    const { length } = items.filter((item) => fits(schema, item));
    return length >= min && length <= max;
  };
}`,
  ],
  fieldsFit: [
    FITS,
    `function fieldsFit(schema: z.ZodType, applies: (name: string) => boolean): (value: object) => boolean {
  return (value) => Object.entries(value).every(([name, field]) => !applies(name) || fits(schema, field));
}`,
  ],
  keysFit: [
    FITS,
    'const keysFit = (schema: z.ZodType) => (value: object): boolean => Object.keys(value).every((key) => fits(schema, key));',
  ],
  ifPresent: [
    FITS,
    `function ifPresent(name: string, schema: z.ZodType): (value: object) => boolean {
  return (value) => !Object.keys(value).includes(name) || fits(schema, value);
}`,
  ],
};

export type FunctionName = keyof typeof FUNCTIONS;
