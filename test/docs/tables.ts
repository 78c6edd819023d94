import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { DynamoDBDocumentClient, ScanCommand } from '@aws-sdk/lib-dynamodb';
import { vi } from 'vitest';
import { createOutboxTable, createTable } from '../support/resources.ts';

const documents = DynamoDBDocumentClient.from(new DynamoDBClient({}));

/** The items of the table that a variable names, by `id`. */
export async function rowsOf(variable: string) {
  const { Items } = await documents.send(new ScanCommand({ TableName: process.env[variable] }));
  return Object.fromEntries(Items.map(({ id, ...rest }) => [id, rest]));
}

export const provideTable = async (variable: string) => vi.stubEnv(variable, (await createTable()).name);

export const provideOutbox = async () => vi.stubEnv('OUTBOX_TABLE', (await createOutboxTable()).name);
