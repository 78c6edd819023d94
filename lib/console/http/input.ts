import type { IncomingMessage } from 'node:http';
import { Refusal } from './refusal.ts';

/** Room for an action on the longest list that the page loads. */
const MAX_BODY_BYTES = 8 * 1024 * 1024;

/** The fields of a call's JSON body. Each method refuses a value of another type. */
export class Input {
  readonly #fields: Readonly<Record<string, unknown>>;

  constructor(value: unknown) {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) throw wrong('The body', 'a JSON object');
    this.#fields = value as Record<string, unknown>;
  }

  text(name: string): string {
    const value = this.#fields[name];
    if (typeof value !== 'string') throw wrong(name, 'text');
    return value;
  }

  optionalText(name: string): string | undefined {
    return this.#fields[name] === undefined ? undefined : this.text(name);
  }

  optionalCount(name: string): number | undefined {
    const value = this.#fields[name];
    if (value === undefined || (typeof value === 'number' && Number.isSafeInteger(value) && value >= 0)) return value;
    throw wrong(name, 'a whole number');
  }

  flag(name: string): boolean {
    return this.#fields[name] === true;
  }

  list(name: string): Input[] {
    const value = this.#fields[name];
    if (!Array.isArray(value)) throw wrong(name, 'a list');
    return value.map((each) => new Input(each));
  }
}

export async function readInput(request: IncomingMessage): Promise<Input> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    bytes += chunk.length;
    if (bytes > MAX_BODY_BYTES) throw new Refusal(413, `A call takes at most ${MAX_BODY_BYTES} bytes.`);
    chunks.push(chunk);
  }
  try {
    return new Input(JSON.parse(Buffer.concat(chunks).toString() || '{}'));
  } catch {
    throw wrong('The body', 'a JSON object');
  }
}

function wrong(name: string, kind: string): Refusal {
  return new Refusal(400, `${name} must be ${kind}.`);
}
