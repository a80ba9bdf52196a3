/* A faulty search for the smallest cell: the loop stops one cell early. */

#include <assert.h>

extern int __VERIFIER_nondet_int(void);

int main(void) {
  int n = __VERIFIER_nondet_int();
  if (n < 1) return 0;
  int a[n];
  for (int i = 0; i < n; i++) a[i] = __VERIFIER_nondet_int();

  int least = a[0];
  for (int i = 1; i < n - 1; i++) {
    if (a[i] < least) least = a[i];
  }

  for (int k = 0; k < n; k++) assert(least <= a[k]);
  return 0;
}
