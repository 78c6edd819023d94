export const TYPES = ['null', 'boolean', 'integer', 'number', 'string', 'array', 'object'];
export const DEPENDENCY_KEYWORDS = ['dependencies', 'dependentRequired', 'dependentSchemas'];
export const KEYWORDS_BY_TYPE = {
  object: [
    ...['properties', 'required', 'additionalProperties', 'patternProperties', 'propertyNames'],
    ...['minProperties', 'maxProperties', ...DEPENDENCY_KEYWORDS],
  ],
  array: ['items', 'prefixItems', 'additionalItems', 'minItems', 'maxItems', 'uniqueItems', 'contains'],
  string: ['minLength', 'maxLength', 'pattern'],
  number: ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf'],
};
/** What these allow depends on how a validator came to them. */
export const DYNAMIC_KEYWORDS = ['unevaluatedProperties', 'unevaluatedItems', '$dynamicRef', '$recursiveRef'];
export const ANY_TYPE_KEYWORDS = ['enum', 'const', 'not', 'if', ...DYNAMIC_KEYWORDS];
export const RULE_KEYWORDS = [...Object.values(KEYWORDS_BY_TYPE).flat(), ...ANY_TYPE_KEYWORDS, 'format'];
/** These restrict nothing, and are carried into generated code. */
export const NOTE_KEYWORDS = ['title', 'description', 'default', 'examples', 'deprecated', 'contentEncoding'];
/** Any other keyword may change what a value means, in a way that is not known here. */
export const UNDERSTOOD_KEYWORDS = [
  ...RULE_KEYWORDS,
  ...['type', 'nullable', '$ref', 'allOf', 'anyOf', 'oneOf', 'then', 'else', 'minContains', 'maxContains'],
  ...['$schema', '$id', 'id', '$anchor', '$defs', 'definitions', 'readOnly'],
];
