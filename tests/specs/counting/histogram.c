// Three classes of readings are counted in one pass, and those that are not low in another.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);

int main(void) {
  int n = __VERIFIER_nondet_int();
  if (n < 1) return 0;
  int reading[n];
  for (int i = 0; i < n; i++) reading[i] = __VERIFIER_nondet_int();
  int low = 0, middle = 0, high = 0;
  for (int i = 0; i < n; i++) {
    if (reading[i] < 10) low++;
    else if (reading[i] < 100) middle++;
    else high++;
  }
  int others = 0;
  for (int i = 0; i < n; i++)
    if (reading[i] >= 10) others++;
  assert(others == middle + high && low + others == n);
}
