/**
 * @file The input language of the Cubicle model checker, with sorts, axioms and lemmas added.
 * @license MIT OR Apache-2.0
 */

/// <reference types="tree-sitter-cli/dsl" />
// @ts-check

const { BLANKS, separated } = require('../common/rules');

const PRECEDENCE = {
  quantifier: 1, implication: 2, or: 3, and: 4, if: 5, not: 6,
  comparison: 7, sum: 8, product: 9, sign: 10,
};

/**
 * The name of a declaration that nothing refers to.
 * @param {GrammarSymbols<string>} $
 */
const label = $ => field('name', choice($.identifier, $.name));

module.exports = grammar({
  name: 'cubicle',

  // Comments nest, which takes a scanner.
  externals: $ => [$.comment],

  extras: $ => [new RegExp(`[${BLANKS}]`), $.comment],

  word: $ => $.identifier,

  supertypes: $ => [$._expression],

  rules: {
    source_file: $ => repeat(choice(
      $.number_procs, $.type_declaration, $.const_declaration, $.var_declaration,
      $.array_declaration, $.predicate, $.init, $.unsafe, $.invariant, $.transition,
      // The words that open these are keywords only here, and stay names everywhere else.
      $.sort_declaration, $.axiom, $.always, $.lemma, $.reachable,
    )),

    number_procs: $ => seq('number_procs', field('count', $.number)),
    type_declaration: $ => seq(
      'type', field('name', $._type),
      optional(seq('=', optional('|'), separated(field('constructor', $.name), '|'))),
    ),
    sort_declaration: $ => seq('sort', field('name', $._type)),
    const_declaration: $ => seq('const', field('name', $.name), choice(
      seq(':', field('type', $._type), optional(field('value', $.definition))),
      seq($._subscript_types, ':', field('type', $._type)),
    )),
    definition: $ => seq('=', $._expression),
    var_declaration: $ => seq('var', field('name', $.name), ':', field('type', $._type)),
    array_declaration: $ => seq(
      'array', field('name', $.name), $._subscript_types, ':', field('type', $._type),
    ),
    _subscript_types: $ => seq('[', separated(field('index', $._type), ','), ']'),
    _type: $ => alias($.identifier, $.type_identifier),

    predicate: $ => seq(
      'predicate', field('name', $.identifier),
      field('parameters', alias($._predicate_parameters, $.parameters)), field('body', $.formula),
    ),
    _predicate_parameters: $ => seq('(', optional(separated($.identifier, ',')), ')'),

    init: $ => seq('init', optional(field('parameters', $.parameters)), field('body', $.formula)),
    unsafe: $ => seq(
      'unsafe', optional(field('parameters', $.parameters)), field('body', $.formula),
    ),
    invariant: $ => seq(
      'invariant', optional(field('parameters', $.parameters)), field('body', $.formula),
    ),
    axiom: $ => seq('axiom', optional(label($)), field('body', $.formula)),
    always: $ => seq('always', optional(label($)), field('body', $.formula)),
    lemma: $ => seq('lemma', optional(label($)), field('body', $.formula)),
    reachable: $ => seq(
      'reachable', optional(label($)), optional(field('parameters', $.parameters)),
      field('body', $.formula),
    ),
    transition: $ => seq(
      'transition', label($), field('parameters', $.parameters),
      optional(seq('requires', field('guard', $.formula))), field('body', $.updates),
    ),
    parameters: $ => seq('(', optional(separated(repeat1($._variable), ',')), ')'),
    _variable: $ => choice($.identifier, $.typed_variable),
    typed_variable: $ => seq(field('name', $.identifier), ':', field('type', $._type)),
    formula: $ => seq('{', $._expression, '}'),

    updates: $ => seq(
      '{', repeat($.binding), optional(seq(separated($.assignment, ';'), optional(';'))), '}',
    ),
    binding: $ => seq('let', field('name', $.identifier), '=', field('value', $._expression), 'in'),
    assignment: $ => seq(
      field('target', choice($.name, $.subscript)), ':=',
      field('value', choice($._expression, $.case, $.any_value)),
    ),
    any_value: _ => choice('.', '?'),
    case: $ => seq('case', repeat1($.branch)),
    branch: $ => seq(
      '|', field('condition', choice($._expression, $.wildcard)), ':',
      field('value', choice($._expression, $.any_value)),
    ),

    _expression: $ => choice(
      $.identifier, $.name, $.number, $.process, $.boolean, $.subscript, $.application,
      $.parenthesized, $.unary, $.binary, $.conditional, $.quantified, $.fold,
    ),
    subscript: $ => seq(
      field('array', $.name), '[', separated(field('index', $._expression), ','), ']',
    ),
    application: $ => seq(
      field('function', $.identifier), '(', optional(separated($._expression, ',')), ')',
    ),
    // `count` and `sum` are no keywords: the `.` tells this from the call of a predicate.
    fold: $ => seq(
      field('function', $.identifier),
      '(', field('variable', $._variable), '.', field('body', $._expression), ')',
    ),
    parenthesized: $ => seq('(', $._expression, ')'),
    unary: $ => choice(
      prec(PRECEDENCE.not, seq(field('operator', 'not'), $._expression)),
      prec(PRECEDENCE.sign, seq(field('operator', '-'), $._expression)),
    ),
    binary: $ => {
      /** @param {...string} operators */
      const operation = (...operators) => seq(
        field('left', $._expression),
        field('operator', operators.length > 1 ? choice(...operators) : operators[0]),
        field('right', $._expression),
      );
      return choice(
        prec.right(PRECEDENCE.implication, operation('=>', '<=>')),
        prec.left(PRECEDENCE.or, operation('||')),
        prec.left(PRECEDENCE.and, operation('&&')),
        prec.left(PRECEDENCE.comparison, operation('=', '<>', '<', '<=', '>', '>=')),
        prec.left(PRECEDENCE.sum, operation('+', '-')),
        prec.left(PRECEDENCE.product, operation('*', '/', '%')),
      );
    },
    conditional: $ => prec(PRECEDENCE.if, seq(
      'if', field('condition', $._expression),
      'then', field('consequence', $._expression),
      'else', field('alternative', $._expression),
    )),
    quantified: $ => prec(PRECEDENCE.quantifier, seq(
      field('quantifier', choice('forall', 'exists', 'forall_other', 'exists_other')),
      separated(field('variable', $._variable), choice('<>', ',')),
      '.', field('body', $._expression),
    )),

    boolean: _ => choice('true', 'false', 'True', 'False'),
    wildcard: _ => '_',
    number: _ => /[0-9]+(\.[0-9]*)?/,
    process: _ => /#[0-9]+/,
    // Types, predicates and process variables start in lower case; state and constructors do not.
    identifier: _ => /[a-z][A-Za-z0-9_]*/,
    name: _ => /[A-Z][A-Za-z0-9_]*/,
  },
});
