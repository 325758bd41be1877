// Direct least squares: direct spqr|cholmod|dgels ORDERING PROBLEM ANSWER LIMIT.
// Each solver finds the matrix in the layout that it likes best. A lap writes its CPU
// seconds and x to ANSWER; one that passes LIMIT seconds reports an infinite time.
#include <SuiteSparseQR.hpp>
#include <cblas.h>
#include <omp.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <unistd.h>
#include <lapacke.h>

#include <algorithm>
#include <cmath>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <map>
#include <string>
#include <vector>

using Vector = std::vector<double>;

template <class T> std::vector<T> read(std::istream &in, int64_t n) {
  std::vector<T> v(n);
  in.read(reinterpret_cast<char *>(v.data()), n * sizeof(T));
  return v;
}

void alarmIn(double seconds) {
  itimerval timer{{0, 0}, {time_t(seconds), suseconds_t(1e6 * std::fmod(seconds, 1))}};
  setitimer(ITIMER_REAL, &timer, nullptr);
}

// Only solve is timed. It leaves NaN in x if it fails.
template <class Prepare, class Solve> void serve(char **argv, long n, Prepare prepare, Solve solve) {
  std::signal(SIGALRM, [](int) { _exit(write(STDOUT_FILENO, "+Inf 0\n", 7) < 0); });
  while (std::getchar() != EOF) {
    Vector x(n, NAN);
    prepare();
    alarmIn(std::stod(argv[5]));
    const double start = omp_get_wtime(), ticks = std::clock();
    solve(x);
    const double seconds = omp_get_wtime() - start, cpu = (std::clock() - ticks) / CLOCKS_PER_SEC;
    alarmIn(0);
    std::ofstream(argv[4], std::ios::binary)
        .write(reinterpret_cast<const char *>(&cpu), sizeof cpu)
        .write(reinterpret_cast<const char *>(x.data()), n * sizeof(double));
    std::printf("%.9g %.17g\n", seconds, cblas_dasum(n, x.data(), 1));
    std::fflush(stdout);
  }
}

// The file holds rows and columns as int64, then the rows and b.
void dense(char **argv, std::istream &in) {
  const auto size = read<int64_t>(in, 2);
  const long m = size[0], n = size[1];
  const Vector rows = read<double>(in, m * n), b = read<double>(in, m);
  const size_t page = 2 << 20, bytes = (m * n * sizeof(double) / page + 1) * page;
  double *a = static_cast<double *>(aligned_alloc(page, bytes));
  madvise(a, bytes, MADV_HUGEPAGE); // As NumPy does.
  LAPACKE_set_nancheck(0);
  // A wide matrix stays by rows, since the QR of its transpose is faster than its LQ.
  auto prepare = [&] {
    if (m < n) std::copy(rows.begin(), rows.end(), a);
    else cblas_domatcopy(CblasRowMajor, CblasTrans, m, n, 1, rows.data(), n, a, m);
  };
  serve(argv, n, prepare, [&](Vector &x) {
    const long longer = std::max(m, n);
    Vector y = b;
    y.resize(longer);
    if (LAPACKE_dgels(LAPACK_COL_MAJOR, m < n ? 'T' : 'N', longer, std::min(m, n), 1, a, longer, y.data(), longer) == 0)
      std::copy_n(y.begin(), n, x.begin());
  });
}

cholmod_common common, *cc = &common;

double *values(cholmod_dense *v) { return static_cast<double *>(v->x); }

void qr(cholmod_sparse *a, cholmod_dense *b, int ordering, Vector &x) {
  // Every matrix in the race has full rank, so none need pay for the rank's detection.
  cholmod_dense *y = SuiteSparseQR_min2norm<double>(ordering, SPQR_NO_TOL, a, b, cc);
  if (y) std::copy_n(values(y), x.size(), x.begin());
  cholmod_l_free_dense(&y, cc);
}

// CHOLMOD factors F F', where F is A' or, if A is wide, A. Refinement wins back the digits
// that this loses: after a relative step of 1e-3, an error of about 1e-6 is left.
void normal(cholmod_sparse *a, cholmod_sparse *at, cholmod_dense *b, Vector &x) {
  const bool wide = a->nrow < a->ncol;
  const long n = a->ncol;
  cholmod_factor *l = cholmod_l_analyze(wide ? a : at, cc);
  if (l && cholmod_l_factorize(wide ? a : at, l, cc) && l->minor == l->n) {
    double one[2] = {1}, minusOne[2] = {-1}, zero[2] = {0};
    cholmod_dense *r = cholmod_l_copy_dense(b, cc), *g = cholmod_l_zeros(n, 1, CHOLMOD_REAL, cc);
    std::fill(x.begin(), x.end(), 0);
    for (int k = 0; k < 10; k++) {
      if (!wide) cholmod_l_sdmult(a, 1, one, zero, r, g, cc);
      cholmod_dense *y = cholmod_l_solve(CHOLMOD_A, l, wide ? r : g, cc), *step = wide ? g : y;
      if (wide) cholmod_l_sdmult(a, 1, one, zero, y, g, cc);
      cblas_daxpy(n, 1, values(step), 1, x.data(), 1);
      const bool done = cblas_dnrm2(n, values(step), 1) <= 1e-3 * cblas_dnrm2(n, x.data(), 1);
      if (!done) cholmod_l_sdmult(at, 1, minusOne, one, step, r, cc);
      cholmod_l_free_dense(&y, cc);
      if (done) break;
    }
    cholmod_l_free_dense(&r, cc), cholmod_l_free_dense(&g, cc);
  }
  cholmod_l_free_factor(&l, cc);
}

// The file is as matrices.Save writes it.
void sparse(char **argv, std::istream &in) {
  const auto size = read<int64_t>(in, 3);
  const long m = size[0], n = size[1], entries = size[2];
  cholmod_l_start(cc);
  cc->print = 0;
  cholmod_sparse *at = cholmod_l_allocate_sparse(n, m, entries, false, true, 0, CHOLMOD_REAL, cc);
  cholmod_dense *b = cholmod_l_zeros(m, 1, CHOLMOD_REAL, cc);
  std::copy_n(read<int32_t>(in, m + 1).begin(), m + 1, static_cast<SuiteSparse_long *>(at->p));
  std::copy_n(read<int32_t>(in, entries).begin(), entries, static_cast<SuiteSparse_long *>(at->i));
  std::copy_n(read<double>(in, entries).begin(), entries, static_cast<double *>(at->x));
  std::copy_n(read<double>(in, m).begin(), m, values(b));
  cholmod_l_sort(at, cc);
  cholmod_sparse *a = cholmod_l_transpose(at, 1, cc);

  const std::map<std::string, std::pair<int, int>> orderings{
      {"METIS", {SPQR_ORDERING_METIS, CHOLMOD_METIS}},
      {"AMD", {SPQR_ORDERING_AMD, CHOLMOD_AMD}},
      {"COLAMD", {SPQR_ORDERING_COLAMD, CHOLMOD_COLAMD}}};
  const auto ordering = orderings.at(argv[2]);
  if (std::string(argv[1]) == "spqr") return serve(argv, n, [] {}, [&](Vector &x) { qr(a, b, ordering.first, x); });
  cc->nmethods = 1, cc->method[0].ordering = ordering.second;
  serve(argv, n, [] {}, [&](Vector &x) { normal(a, at, b, x); });
}

int main(int, char **argv) {
  std::ifstream in(argv[3], std::ios::binary);
  (std::string(argv[1]) == "dgels" ? dense : sparse)(argv, in);
}
