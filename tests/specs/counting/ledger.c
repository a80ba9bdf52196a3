// A transfer between two accounts and a fee on each leave the total less the fees.
#include <assert.h>
extern int __VERIFIER_nondet_int(void);

long total(long balance[], int n) {
  long sum = 0;
  for (int i = 0; i < n; i++) sum += balance[i];
  return sum;
}
int main(void) {
  int n = __VERIFIER_nondet_int(), from = __VERIFIER_nondet_int(), to = __VERIFIER_nondet_int();
  if (n < 1 || from < 0 || from >= n || to < 0 || to >= n) return 0;
  long balance[n];
  for (int i = 0; i < n; i++) balance[i] = __VERIFIER_nondet_int();
  long before = total(balance, n);
  int amount = __VERIFIER_nondet_int();
  balance[from] -= amount;
  balance[to] += amount;
  for (int i = 0; i < n; i++) balance[i] -= 2;
  assert(total(balance, n) == before - 2L * n);
}
