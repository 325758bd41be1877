// LSQR on Eigen's or librsb's sparse products: lsqr eigen|librsb PROBLEM ITERATIONS REPEATS.
// Both have a stored transpose, and the vector updates are fused and parallel.
#include <Eigen/Sparse>
#include <omp.h>
#include <rsb.h>

#include <cmath>
#include <cstdint>
#include <cstdio>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

using Vector = Eigen::VectorXd;
using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor, int32_t>;

template <class T> std::vector<T> read(std::istream &in, int64_t n) {
  std::vector<T> v(n);
  in.read(reinterpret_cast<char *>(v.data()), n * sizeof(T));
  return v;
}

// Threads would only slow a short vector down.
template <class Body> double sum(long n, Body body) {
  double total = 0;
  if (n < 20000) {
#pragma omp simd reduction(+ : total)
    for (long i = 0; i < n; i++) total += body(i);
    return total;
  }
#pragma omp parallel for simd reduction(+ : total)
  for (long i = 0; i < n; i++) total += body(i);
  return total;
}

// The unit vectors are u/beta and v/alpha; they are never formed.
template <class Apply, class Adjoint>
void serve(const Vector &b, long n, int iterations, int repeats, Apply apply, Adjoint adjoint) {
  const long m = b.size();
  Vector u(m), av(m), v(n), atu(n), w(n), x(n);
  double *U = u.data(), *AV = av.data(), *V = v.data(), *ATU = atu.data(), *W = w.data(), *X = x.data();
  auto solve = [&] {
    u = b, x.setZero(), w.setZero();
    double beta = u.norm();
    adjoint(v, u), v /= beta;
    double alpha = v.norm(), rhoBar = alpha, phiBar = beta, carry = 0;

    const double start = omp_get_wtime();
    for (int k = 0; k < iterations; k++) {
      apply(av, v);
      const double toUnit = 1 / alpha, ofU = -alpha / beta;
      beta = std::sqrt(sum(m, [=](long i) { U[i] = toUnit * AV[i] + ofU * U[i]; return U[i] * U[i]; }));
      adjoint(atu, u);
      const double rho = std::hypot(rhoBar, beta), c = rhoBar / rho, s = beta / rho;
      const double step = c * phiBar / rho, ofATU = 1 / beta, ofV = -beta / alpha;
      alpha = std::sqrt(sum(n, [=](long j) {
        W[j] = toUnit * V[j] + carry * W[j];
        X[j] += step * W[j];
        V[j] = ofATU * ATU[j] + ofV * V[j];
        return V[j] * V[j];
      }));
      carry = -s * alpha / rho, rhoBar = -c * alpha, phiBar *= s;
    }
    return omp_get_wtime() - start;
  };
  for (std::string line; std::getline(std::cin, line);) {
    double seconds = 0;
    for (int k = 0; k < repeats; k++) seconds += solve();
    std::printf("%.9g %.17g\n", seconds / iterations / repeats, x.lpNorm<1>());
    std::fflush(stdout);
  }
}

rsb_mtx_t *tuned(const Sparse &a) {
  rsb_mtx_t *m = rsb_mtx_alloc_from_csr_const(a.valuePtr(), a.outerIndexPtr(), a.innerIndexPtr(), a.nonZeros(),
      RSB_NUMERICAL_TYPE_DOUBLE, a.rows(), a.cols(), 1, 1, RSB_FLAG_DEFAULT_RSB_MATRIX_FLAGS, nullptr);
  const double one = 1, zero = 0;
  rsb_tune_spmm(&m, nullptr, nullptr, 1, 0.1, RSB_TRANSPOSITION_N, &one, nullptr, 1,
      RSB_FLAG_WANT_COLUMN_MAJOR_ORDER, nullptr, 0, &zero, nullptr, 0);
  return m;
}

int main(int, char **argv) {
  std::ifstream in(argv[2], std::ios::binary);
  const auto size = read<int64_t>(in, 3);
  auto start = read<int32_t>(in, size[0] + 1), index = read<int32_t>(in, size[2]);
  auto values = read<double>(in, size[2]), data = read<double>(in, size[0]);
  const Sparse a = Eigen::Map<Sparse>(size[0], size[1], size[2], start.data(), index.data(), values.data());
  const Sparse at = a.transpose();
  const Vector b = Eigen::Map<Vector>(data.data(), size[0]);
  const int iterations = std::stoi(argv[3]), repeats = std::stoi(argv[4]);

  if (std::string(argv[1]) == "eigen") {
    serve(b, size[1], iterations, repeats, [&](Vector &y, const Vector &x) { y.noalias() = a * x; },
        [&](Vector &y, const Vector &x) { y.noalias() = at * x; });
    return 0;
  }
  rsb_lib_init(RSB_NULL_INIT_OPTIONS);
  auto product = [](rsb_mtx_t *m) {
    return [m](Vector &y, const Vector &x) {
      const double one = 1, zero = 0;
      rsb_spmv(RSB_TRANSPOSITION_N, &one, m, x.data(), 1, &zero, y.data(), 1);
    };
  };
  serve(b, size[1], iterations, repeats, product(tuned(a)), product(tuned(at)));
}
