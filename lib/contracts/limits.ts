export const MAX_DOCUMENT_BYTES = 5_000_000;
export const MAX_DOCUMENT_DEPTH = 200;
/** Values in one file, once its YAML aliases are expanded. */
export const MAX_DOCUMENT_VALUES = 500_000;
/** The text of one file once its aliases are expanded, and the text that `$ref`s repeat in generated code. */
export const MAX_EXPANDED_BYTES = 10_000_000;
/** How long a path through `$ref`s and nested schemas may be. */
export const MAX_SCHEMA_DEPTH = 300;
/** The terms of all a contract's schemas, once `allOf` is multiplied out over `anyOf` and `oneOf`. */
export const MAX_TERMS = 100_000;
export const MAX_AVRO_TYPES = 50_000;
/** The steps of one diff. A `oneOf` takes about as many as the square of its length. */
export const MAX_COMPARISONS = 3_000_000;
/** The members of one union, with those of the unions in it. */
export const MAX_ALTERNATIVES = 10_000;
export const PATTERN_TIMEOUT_MS = 1000;
