// The FFTW side of the convolution race: real transforms of the whole array,
// with measured plans, threads and a cached spectrum.
//
// Usage: fftw THREADS RANK, then for each axis the lengths of the data,
// the model, the PSF and the transform. A PSF of length 1 along an axis makes a
// batch of shorter transforms. The program reads the PSF and x from standard
// input and writes A x and AᵀA x. Then, for each byte that it reads, it makes
// both products again and writes the seconds that they took. All numbers are
// native doubles.
#include <fftw3.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Arrays are given three axes, with leading ones of length 1.
typedef struct {
	long n[3];
} shape;

static shape data = {{1, 1, 1}}, model = {{1, 1, 1}}, taps = {{1, 1, 1}}, grid = {{1, 1, 1}};
static double *padded;
static fftw_complex *work, *spectrum;
static fftw_plan forward, inverse;
static long pitch, bins, period;

static long size(shape s) { return s.n[0] * s.n[1] * s.n[2]; }

static double *receive(long n) {
	double *v = fftw_alloc_real(n);
	if (fread(v, sizeof *v, n, stdin) != (size_t)n)
		exit(1);
	return v;
}

static void send(const double *v, long n) {
	if (fwrite(v, sizeof *v, n, stdout) != (size_t)n || fflush(stdout))
		exit(1);
}

// Multiplies work by the spectrum, or with sign -1 by its conjugate.
static void multiply(double sign) {
#pragma omp parallel for
	for (long row = 0; row < bins / (pitch / 2); row++) {
		fftw_complex *restrict w = work + row * (pitch / 2);
		const fftw_complex *restrict s = spectrum + row * (pitch / 2) % period;
		for (long i = 0; i < pitch / 2; i++) {
			double re = w[i][0], im = w[i][1];
			w[i][0] = re * s[i][0] - sign * im * s[i][1];
			w[i][1] = im * s[i][0] + sign * re * s[i][1];
		}
	}
}

// An array of the transform's own shape is transformed without a copy.
static void product(double *dst, shape to, double *src, shape from, double sign) {
	if (!padded) {
		fftw_execute_dft_r2c(forward, src, work);
		multiply(sign);
		fftw_execute_dft_c2r(inverse, work, dst);
		return;
	}
#pragma omp parallel for collapse(2)
	for (long i = 0; i < grid.n[0]; i++)
		for (long j = 0; j < grid.n[1]; j++) {
			double *row = padded + (i * grid.n[1] + j) * pitch;
			long n = i < from.n[0] && j < from.n[1] ? from.n[2] : 0;
			if (n)
				memcpy(row, src + (i * from.n[1] + j) * n, n * sizeof *row);
			memset(row + n, 0, (pitch - n) * sizeof *row);
		}
	fftw_execute(forward);
	multiply(sign);
	fftw_execute(inverse);
#pragma omp parallel for collapse(2)
	for (long i = 0; i < to.n[0]; i++)
		for (long j = 0; j < to.n[1]; j++)
			memcpy(dst + (i * to.n[1] + j) * to.n[2], padded + (i * grid.n[1] + j) * pitch, to.n[2] * sizeof *dst);
}

// The place of tap k in the transform, such that A x starts at index 0.
static long place(int axis, long k) {
	long centre = model.n[axis] > data.n[axis] ? taps.n[axis] - 1 : taps.n[axis] / 2;
	return (k - centre + grid.n[axis]) % grid.n[axis];
}

int main(int argc, char **argv) {
	int rank = argc > 2 ? atoi(argv[2]) : 0;
	if (rank < 1 || rank > 3 || argc != 3 + 4 * rank)
		return 2;
	char **arg = argv + 3;
	for (int axis = 3 - rank; axis < 3; axis++) {
		data.n[axis] = atol(*arg++);
		model.n[axis] = atol(*arg++);
		taps.n[axis] = atol(*arg++);
		grid.n[axis] = atol(*arg++);
	}
	omp_set_num_threads(atoi(argv[1]));
	fftw_init_threads();
	fftw_plan_with_nthreads(atoi(argv[1]));

	int first = 0, batch = 1, n[3] = {grid.n[0], grid.n[1], grid.n[2]};
	while (first < 2 && taps.n[first] == 1)
		batch *= n[first++];
	pitch = 2 * (grid.n[2] / 2 + 1);
	bins = grid.n[0] * grid.n[1] * pitch / 2;
	period = bins / batch;
	work = fftw_alloc_complex(bins);
	spectrum = fftw_alloc_complex(period);
	double *y = fftw_alloc_real(size(data)), *back = fftw_alloc_real(size(model));
	if (size(grid) != size(data))
		padded = (double *)work;
	double *real = padded ? padded : y;
	long realPitch = padded ? pitch : grid.n[2], realSize = grid.n[0] * grid.n[1] * realPitch;
	forward = fftw_plan_many_dft_r2c(3 - first, n + first, batch, real, NULL, 1, realSize / batch, work, NULL, 1, period, FFTW_MEASURE);
	inverse = fftw_plan_many_dft_c2r(3 - first, n + first, batch, work, NULL, 1, period, real, NULL, 1, realSize / batch, FFTW_MEASURE);

	double *psf = receive(size(taps)), *x = receive(size(model));
	memset(real, 0, realSize * sizeof *real);
	for (long i = 0; i < taps.n[0]; i++)
		for (long j = 0; j < taps.n[1]; j++)
			for (long k = 0; k < taps.n[2]; k++)
				real[(place(0, i) * grid.n[1] + place(1, j)) * realPitch + place(2, k)] += *psf++ * batch / size(grid);
	fftw_execute(forward);
	memcpy(spectrum, work, period * sizeof *work);

	product(y, data, x, model, 1);
	product(back, model, y, data, -1);
	send(y, size(data));
	send(back, size(model));
	while (getchar() != EOF) {
		double start = omp_get_wtime();
		product(y, data, x, model, 1);
		product(back, model, y, data, -1);
		double seconds = omp_get_wtime() - start;
		send(&seconds, 1);
	}
	return 0;
}
