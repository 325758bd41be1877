// OpenBLAS's A x and then A'(A x): gemv ROWS COLS. Entries are as in dense.go.
#include <cblas.h>
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

int main(int argc, char **argv) {
  const long m = atol(argv[1]), n = atol(argv[2]);
  double *a = aligned_alloc(2 << 20, m * n * 8), *x = malloc(n * 8), *u = malloc(m * 8), *v = malloc(n * 8);
  madvise(a, m * n * 8, MADV_HUGEPAGE); // As NumPy does.
  for (long k = 0; k < m * n; k++) a[k] = k % 1013 - 506;
  for (long j = 0; j < n; j++) x[j] = j % 7 - 3;
  while (getchar() != EOF) {
    const int repeats = 5;
    const double start = omp_get_wtime();
    for (int k = 0; k < repeats; k++) {
      cblas_dgemv(CblasRowMajor, CblasNoTrans, m, n, 1, a, n, x, 1, 0, u, 1);
      cblas_dgemv(CblasRowMajor, CblasTrans, m, n, 1, a, n, u, 1, 0, v, 1);
    }
    const double seconds = omp_get_wtime() - start;
    printf("%.9g %.17g\n", seconds / repeats, cblas_dasum(n, v, 1));
    fflush(stdout);
  }
}
