#include <limits.h>
#include <stdint.h>
#define JOIN(a, b...) a##b
#define LARGER(a, b) ({ __typeof__(a) x = (a); x > (b) ? x : (b); })
#if INT_MAX >> 3 > 1u && defined(JOIN) || __has_include("a.h")
typedef enum __attribute__((packed)) { LOW = -1, HIGH = 1 << 6 } level;
#endif
volatile uint8_t port;
static const long table[] = {1, [3] = ~0ul / 3};
short mix(unsigned a[], char c) { return *a ^ c << 2 | a[c & 1] % sizeof table; }
int main(int argc, char **argv) {
  unsigned JOIN(ce, lls)[argc + 2];
  for (size_t i = argc; i-- > 0;) cells[i] = port * table[i] >> i;
  switch ((level) mix(cells, 'a')) { case LOW ... 0: argc ?: argc++; default: argc = LARGER(argc, 2); }
  //@ assert argc > 0;
  assert(argc - 1u < UINT_MAX);
}
