/**
 * @file The input format of MCMT, the Model Checker Modulo Theories.
 * @license MIT OR Apache-2.0
 */

/// <reference types="tree-sitter-cli/dsl" />
// @ts-check

const { BLANKS } = require('../common/rules');

const OPERATORS = [
  '=', '/=', '<', '<=', '>', '>=', '+', '-', '*', '/',
  'div', 'mod', 'not', 'and', 'or', '=>', 'ite', 'if',
];

const OPTIONS = [
  ':key_search', ':inv_search_start', ':inv_search_max_num_cand_invariants',
  ':inv_search_max_index_var', ':inv_search_max_num_invariants',
  ':dynamic_predicate_abstraction', ':abstract_signature', ':subsignature',
  ':end_of_abstract_signature', ':accelerate_all_transitions_you_can',
  ':display_accelerated_transitions', ':determine_bounds', ':no_backward_simplification',
  ':variable_redundancy_test', ':max_transitions_number',
];

const DATABASE = [':db_driven', ':db_sorts', ':db_functions', ':db_constants', ':db_relations'];

module.exports = grammar({
  name: 'mcmt',

  // No term starts with a colon, so the next directive ends this one, and an error in one line
  // does not spread to the next.
  extras: $ => [new RegExp(`[${BLANKS}]`), $.comment],

  word: $ => $.identifier,

  supertypes: $ => [$._term, $._type],

  rules: {
    // A block's lines also parse on their own. That keeps a half-typed block in shape, and leaves
    // it to a later stage to say which block a line needs.
    source_file: $ => repeat(choice(
      $.index, $.smt, $.local, $.global, $.eevar, $.map_back,
      $.system_axiom, $.initial, $.unsafe, $.u_cnj, $.suggested_negated_invariants, $.transition,
      $.option, $.database, $.unknown_directive,
      $.var, $.cnj, $.guard, $.uguard, $.numcases, $.case, $.val, $.end_of_suggestions,
    )),

    index: $ => seq(':index', field('type', alias($.identifier, $.type_identifier))),
    smt: $ => seq(':smt', choice($.type_definition, $.definition, $.macro_definition)),
    local: $ => seq(':local', field('name', $.identifier), field('type', $._type)),
    global: $ => seq(':global', field('name', $.identifier), field('type', $._type)),
    eevar: $ => seq(':eevar', field('name', $.identifier), field('type', $._type)),
    map_back: $ => seq(':map_back', optional($.text)),

    system_axiom: $ => prec.right(seq(':system_axiom', repeat(choice($.var, $.cnj)))),
    initial: $ => prec.right(seq(':initial', repeat(choice($.var, $.cnj)))),
    unsafe: $ => prec.right(seq(':unsafe', repeat(choice($.var, $.cnj)))),
    u_cnj: $ => seq(':u_cnj', repeat($._term)),
    suggested_negated_invariants: $ => prec.right(seq(
      ':suggested_negated_invariants',
      repeat(choice($.var, $.cnj)),
      optional($.end_of_suggestions),
    )),
    end_of_suggestions: _ => seq(':end_of_suggested_negated_invariants', blank()),
    transition: $ => prec.right(seq(
      ':transition',
      repeat(choice($.var, $.guard, $.uguard, $.numcases, $.case)),
    )),

    var: $ => seq(':var', field('name', $.identifier)),
    cnj: $ => seq(':cnj', repeat($._term)),
    guard: $ => seq(':guard', repeat($._term)),
    uguard: $ => seq(':uguard', repeat($._term)),
    numcases: $ => seq(':numcases', field('count', $.number)),
    case: $ => prec.right(seq(':case', repeat(field('condition', $._term)), repeat($.val))),
    val: $ => seq(':val', field('value', $._term)),

    option: $ => seq(field('name', alias(choice(...OPTIONS), $.directive)), optional($.text)),
    database: $ => seq(field('name', alias(choice(...DATABASE), $.directive)), optional($.text)),
    unknown_directive: $ => seq(field('name', $.directive), optional($.text)),

    type_definition: $ => seq(
      '(', 'define-type',
      field('name', alias($.identifier, $.type_identifier)),
      optional(field('type', choice($._type, $.scalar))),
      ')',
    ),
    definition: $ => seq(
      '(', 'define', field('name', $.identifier), '::', field('type', $._type),
      optional(field('body', choice($._term, $.lambda))),
      ')',
    ),
    macro_definition: $ => seq(
      '(', 'define', '(', field('name', $.identifier), repeat($.parameter), ')',
      '::', field('type', $._type), field('body', $._term), ')',
    ),
    lambda: $ => seq('(', 'lambda', '(', repeat1($.parameter), ')', field('body', $._term), ')'),
    parameter: $ => seq(field('name', $.identifier), '::', field('type', $._type)),

    _type: $ => choice(alias($.identifier, $.type_identifier), $.subrange, $.function_type),
    subrange: $ => seq('(', 'subrange', field('low', $._term), field('high', $._term), ')'),
    scalar: $ => seq('(', 'scalar', repeat1($.identifier), ')'),
    function_type: $ => seq('(', '->', $._type, repeat1($._type), ')'),

    _term: $ => choice($.identifier, $.number, $.boolean, $.subscript, $.application, $.let),
    subscript: $ => seq(field('array', $.identifier), '[', field('index', $._term), ']'),
    application: $ => seq(
      '(', field('function', choice($.operator, $.identifier)), repeat($._term), ')',
    ),
    let: $ => seq('(', 'let', '(', repeat1($.binding), ')', field('body', $._term), ')'),
    binding: $ => seq(
      '(', field('name', $.identifier), optional(seq('::', field('type', $._type))),
      field('value', $._term), ')',
    ),

    operator: _ => choice(...OPERATORS),
    boolean: _ => choice('true', 'false'),
    number: _ => /[-+]?[0-9]+(\.[0-9]*|\/[0-9]+)?/,
    identifier: _ => new RegExp(`[^${BLANKS}\\x00-\\x1f\\x7f()\\[\\]:;]+`),
    directive: _ => /:[A-Za-z_][A-Za-z0-9_]*/,
    text: _ => token.immediate(prec(1, /[^\r\nA-Za-z0-9_][^\r\n]*/)),
    comment: _ => token(prec(2, /:comment[^\r\n]*/)),
  },
});
