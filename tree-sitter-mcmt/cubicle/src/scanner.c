// Scans Cubicle's comments, which nest and so are beyond a regular expression.

#include "tree_sitter/parser.h"

enum TokenType { COMMENT };

void *tree_sitter_cubicle_external_scanner_create(void) { return NULL; }

void tree_sitter_cubicle_external_scanner_destroy(void *payload) { (void)payload; }

unsigned tree_sitter_cubicle_external_scanner_serialize(void *payload, char *buffer) {
  (void)payload, (void)buffer;
  return 0;
}

void tree_sitter_cubicle_external_scanner_deserialize(void *payload, const char *buffer,
                                                      unsigned length) {
  (void)payload, (void)buffer, (void)length;
}

// The same characters as BLANKS in common/rules.js.
static bool is_blank(int32_t c) {
  return c == ' ' || (c >= '\t' && c <= '\r') || c == 0xa0 || (c >= 0x2000 && c <= 0x200b) ||
         c == 0x202f || c == 0x3000 || c == 0xfeff;
}

static bool eat(TSLexer *lexer, int32_t c) {
  if (lexer->lookahead != c) return false;
  lexer->advance(lexer, false);
  return true;
}

bool tree_sitter_cubicle_external_scanner_scan(void *payload, TSLexer *lexer,
                                               const bool *valid_symbols) {
  (void)payload;
  if (!valid_symbols[COMMENT]) return false;
  while (is_blank(lexer->lookahead)) lexer->advance(lexer, true);
  if (!eat(lexer, '(') || !eat(lexer, '*')) return false;

  // A comment that is never closed runs to the end, as it does while it is being typed.
  for (size_t depth = 1; depth > 0 && !lexer->eof(lexer);) {
    if (eat(lexer, '(')) {
      if (eat(lexer, '*')) depth++;
    } else if (eat(lexer, '*')) {
      if (eat(lexer, ')')) depth--;
    } else {
      lexer->advance(lexer, false);
    }
  }
  lexer->result_symbol = COMMENT;
  return true;
}
