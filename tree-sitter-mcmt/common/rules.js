/// <reference types="tree-sitter-cli/dsl" />
// @ts-check

/** White space, with the no-break spaces and byte order marks that editors and web pages leave. */
const BLANKS = '\\t-\\r \\u00a0\\u2000-\\u200b\\u202f\\u3000\\ufeff';

/**
 * @param {RuleOrLiteral} rule
 * @param {RuleOrLiteral} separator
 * @returns {SeqRule} One or more of the rule, with the separator between them.
 */
function separated(rule, separator) {
  return seq(rule, repeat(seq(separator, rule)));
}

module.exports = { BLANKS, separated };
