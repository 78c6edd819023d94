import { readLines } from '../support/json-lines.ts';

export const VERDICTS_FILE = 'verdicts.jsonl';

/** Each distinct `{ allowed, role, action, resource, leadingKeys }` so far. Only a denial has its keys. */
export const verdictsIn = (runFolder) => readLines(runFolder, VERDICTS_FILE);

/** A role with this in its name is meant to be denied. */
export const CONTROL = 'Control';

export const unexpectedDenials = (runFolder) =>
  verdictsIn(runFolder)
    .filter(({ allowed, role }) => !allowed && !role.includes(CONTROL))
    .map(
      ({ role, action, resource, leadingKeys }) =>
        `IAM denied ${role} ${action} on ${[resource, ...leadingKeys].join(' ')}`,
    );
