// FFTW's orthonormal cosine transform and its inverse, with measured plans.
//
// Usage: dct THREADS REPEATS LENGTH... It reads x.bin, writes its transform to y.bin, and then
// answers each line with the seconds that a pair of transforms takes, and the result's first value.
#include <fftw3.h>
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
	int threads = atoi(argv[1]), repeats = atoi(argv[2]), rank = argc - 3, shape[8];
	fftw_r2r_kind second[8], third[8];
	long n = 1;
	for (int k = 0; k < rank; k++)
		n *= shape[k] = atoi(argv[3 + k]), second[k] = FFTW_REDFT10, third[k] = FFTW_REDFT01;
	double *x = fftw_alloc_real(n), *y = fftw_alloc_real(n), *back = fftw_alloc_real(n);
	fftw_init_threads();
	fftw_plan_with_nthreads(threads);
	fftw_plan forward = fftw_plan_r2r(rank, shape, x, y, second, FFTW_MEASURE);
	fftw_plan inverse = fftw_plan_r2r(rank, shape, y, back, third, FFTW_MEASURE | FFTW_DESTROY_INPUT);
	FILE *in = fopen("x.bin", "rb"), *out = fopen("y.bin", "wb");
	if (!in || !out || fread(x, sizeof *x, n, in) != (size_t)n)
		return 1;

	// FFTW does not scale. The results are scaled here for the check, and that is not timed.
	fftw_execute(forward);
	for (long i = 0; i < n; i++)
		for (long k = rank - 1, rest = i; k >= 0; rest /= shape[k--])
			y[i] /= sqrt((rest % shape[k] ? 2. : 4.) * shape[k]);
	if (fwrite(y, sizeof *y, n, out) != (size_t)n || fclose(out))
		return 1;
	while (getchar() != EOF) {
		double start = omp_get_wtime();
		for (int k = 0; k < repeats; k++) {
			fftw_execute(forward);
			fftw_execute(inverse);
		}
		printf("%.17g %.17g\n", (omp_get_wtime() - start) / repeats, back[0] / (n << rank));
		fflush(stdout);
	}
}
