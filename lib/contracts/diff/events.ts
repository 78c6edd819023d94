import type { ContractEvent } from '../document/events.ts';
import type { Shape } from '../shape/shape.ts';
import { quote } from '../source/place.ts';
import { compareAvro } from './avro.ts';
import { compareFacts } from './facts.ts';
import { breaking, type Compare, countBreaking, type Finding, under } from './finding.ts';

export function compareEvents(was: ContractEvent, now: ContractEvent, compare: Compare): Finding[] {
  const encoding = compareEncodings(was, now);
  if (encoding) return [encoding];
  const isRaised = was.version !== now.version;
  const findings = compareSchemas(was, now, compare).filter(
    ({ path }) => !(isRaised && path === 'envelope.dataversion'),
  );
  if (!was.envelope !== !now.envelope) {
    findings.push(breaking(`its data is ${now.envelope ? 'now' : 'no longer'} wrapped in a CloudEvent`));
  }
  if (isRaised) {
    findings.push(
      breaking(`its version went from ${was.version} to ${now.version}. Consumers need the new definition first`),
    );
  }
  for (const [version, { shape }] of now.earlierAvro ?? []) {
    const twin = version === was.version ? was.avro : was.earlierAvro?.get(version);
    if (twin) findings.push(...under(`data (version ${version})`, compareAvro(twin.shape, shape)));
  }
  return [...findings, ...compareKeys(was, now), ...compareFacts(was.facts, now.facts)];
}

/** Those who send an event to the application rely on it to accept all that it did. */
export function compareForSenders(was: ContractEvent, now: ContractEvent, compare: Compare): Finding[] {
  const message =
    'allows less than it did, and the application receives this event, so what others send may be refused';
  return compareSchemas(now, was, compare)
    .filter(({ isBreaking }) => isBreaking)
    .map(({ path }) => ({ ...breaking(message), path }));
}

function compareSchemas(was: ContractEvent, now: ContractEvent, compare: Compare): Finding[] {
  const both = (before?: Shape, after?: Shape): Finding[] => {
    if (!before) return [];
    if (!after) return [breaking('is no longer described')];
    return before.avroType || after.avroType ? compareAvro(before, after) : compare(before, after);
  };
  const data = both(was.data, now.data);
  const isStuck = now.avro && now.envelope && was.version === now.version;
  const advised = data.map((one) =>
    isStuck && one.isBreaking ? { ...one, message: `${one.message}. Raise its version` } : one,
  );
  // The envelope holds the data too, which is reported on its own.
  const isAboutData = ({ path, message }: Finding): boolean =>
    /^\.data[.[ ]/.test(path)
      ? countBreaking(data) > 0 || data.some((one) => one.message === message)
      : path === '.data' && data.some((one) => one.path === '' && one.message === message);
  const envelope =
    was.envelope && now.envelope ? compare(was.envelope, now.envelope).filter((one) => !isAboutData(one)) : [];
  return [
    ...under('data', advised),
    ...under('headers', both(was.headers, now.headers)),
    ...under('envelope', envelope),
  ];
}

function compareEncodings(was: ContractEvent, now: ContractEvent): Finding | undefined {
  const [oldType, newType] = [was, now].map(({ contentType, avro, envelope }) =>
    normalised(contentType.text() ?? (avro && !envelope ? 'application/avro' : 'application/json')),
  );
  if (oldType !== newType && !was.avro === !now.avro) {
    return { ...breaking(`went from ${quote(oldType)} to ${quote(newType)}`), path: 'contentType' };
  }
  const [before, after] = [was, now].map(({ otherEncoding, avro }) =>
    otherEncoding ? normalised(otherEncoding.text() ?? 'another') : avro ? 'avro' : 'json',
  );
  return before === after ? undefined : breaking(`its encoding went from ${before} to ${after}`);
}

function normalised(mediaType: string): string {
  return mediaType
    .toLowerCase()
    .replace(/\s/g, '')
    .replace(/;charset="?utf-8"?/, '');
}

function compareKeys(was: ContractEvent, now: ContractEvent): Finding[] {
  if (!was.hasKey) return [];
  if (!now.hasKey) return [breaking('no longer has a key, and so no order')];
  const [before, after] = [was, now].map(({ keyTemplate }) =>
    keyTemplate ? quote(keyTemplate.text()) : 'an unstated rule',
  );
  const isSame = was.keyTemplate?.text() === now.keyTemplate?.text();
  return isSame ? [] : [breaking(`its key went from ${before} to ${after}, which can change what arrives in order`)];
}
