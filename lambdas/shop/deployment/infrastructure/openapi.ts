import { STATUS_CODES } from 'node:http';
import * as z from 'zod';
import { MAX_BODY_BYTES } from '../../http/body.ts';
import { IdempotencyKey } from '../../http/input.ts';
import { PROBLEM_TYPE, ProblemDetails } from '../../http/problem.ts';
import type { Route } from '../../http/route.ts';

type Json = Record<string, unknown>;

const idempotencyKey = {
  name: 'Idempotency-Key',
  in: 'header',
  description: 'For 24 hours, a repeat of a request that succeeded changes nothing and gets the first response.',
  schema: jsonSchema(IdempotencyKey, 'input'),
};

/** An OpenAPI 3.1 document, from the schemas that validate the routes' requests and shape their responses. */
export function openApiDocument(routesByModule: Readonly<Record<string, readonly Route[]>>): Json {
  const paths: Record<string, Json> = {};
  for (const [module, routes] of Object.entries(routesByModule)) {
    for (const route of routes) {
      paths[route.path] = { ...paths[route.path], [route.method.toLowerCase()]: operationOf(route, module) };
    }
  }
  return {
    openapi: '3.1.0',
    info: {
      title: 'Shop',
      version: '1.0.0',
      description: 'The example shop of dynamodb-outbox. Money is whole cents.',
    },
    security: [{ iam: [] }],
    paths,
    components: {
      parameters: { IdempotencyKey: idempotencyKey },
      schemas: { Problem: jsonSchema(ProblemDetails, 'output') },
      securitySchemes: {
        iam: {
          type: 'apiKey',
          in: 'header',
          name: 'Authorization',
          description: 'AWS Signature Version 4, for the service execute-api.',
          'x-amazon-apigateway-authtype': 'awsSigv4',
        },
      },
    },
  };
}

function operationOf(route: Route, module: string): Json {
  const { operationId, summary, status = 200 } = route;
  const json = (schema: z.ZodType, io: 'input' | 'output'): Json => ({
    'application/json': { schema: jsonSchema(schema, io) },
  });
  const problem = { [PROBLEM_TYPE]: { schema: { $ref: '#/components/schemas/Problem' } } };
  const problems = Object.entries(problemsOf(route)).filter(([, description]) => description);
  return {
    operationId,
    summary,
    tags: [module],
    parameters: [
      ...parametersOf(route.params, 'path'),
      ...parametersOf(route.query, 'query'),
      ...(route.method === 'GET' ? [] : [{ $ref: '#/components/parameters/IdempotencyKey' }]),
    ],
    requestBody: route.body && { required: true, content: json(route.body, 'input') },
    responses: {
      [status]: {
        description: STATUS_CODES[status],
        headers: route.location && { Location: { schema: { type: 'string' } } },
        content: json(route.response, 'output'),
      },
      ...Object.fromEntries(problems.map(([code, description]) => [code, { description, content: problem }])),
    },
  };
}

function problemsOf(route: Route): Record<number, string | undefined> {
  return {
    400: 'A field is wrong, and `errors` names it.',
    404: route.notFound,
    500: 'The request failed.',
    ...(route.body && { 413: `The body is over ${MAX_BODY_BYTES} bytes.`, 415: 'The body is not JSON.' }),
    ...(route.method !== 'GET' && {
      409: route.conflict,
      422: 'The Idempotency-Key was used for another request.',
      503: 'The commit did not go through, or was not confirmed. Try again with the same Idempotency-Key.',
    }),
  };
}

function parametersOf(fields: z.ZodType | undefined, place: 'path' | 'query'): Json[] {
  const { properties = {}, required = [] } = fields ? jsonSchema(fields, 'input') : {};
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    in: place,
    required: required.includes(name),
    schema,
  }));
}

function jsonSchema(schema: z.ZodType, io: 'input' | 'output'): z.core.JSONSchema.BaseSchema {
  const { $schema: _, ...rest } = z.toJSONSchema(schema, { io });
  return rest;
}
