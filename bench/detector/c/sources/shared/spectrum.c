#include "shared/fft.c"

#define SPECTRUM_POINTS (VF_WINDOW <= 2048 ? 2048 : 4096)
#define SPECTRUM_BINS (30 * SPECTRUM_POINTS / VF_SAMPLE_RATE + 1) /* up to 30 Hz */

typedef struct {
    phasor pairs[SPECTRUM_POINTS / 2];
    float power[SPECTRUM_BINS];
    float whole_power; /* of all positive frequencies */
} spectrum_work;

/* x[i] under a symmetric Hamming window, and 0 beyond the end. */
static float under_hamming(const float *x, int i)
{
    if (i >= VF_WINDOW) {
        return 0.0f;
    }
    return x[i] * (0.54f - 0.46f * cosf(2.0f * PI * (float)i / (float)(VF_WINDOW - 1)));
}

static void analyse_spectrum(const float *x, spectrum_work *spectrum)
{
    const int n = SPECTRUM_POINTS / 2;
    float energy = 0.0f;

    for (int i = 0; i < n; i++) {
        const phasor pair = {under_hamming(x, 2 * i), under_hamming(x, 2 * i + 1)};

        spectrum->pairs[i] = pair;
        energy += pair.re * pair.re + pair.im * pair.im;
    }
    spectrum->whole_power = (float)n * energy; /* Parseval's theorem */
    fft(spectrum->pairs, n);
    for (int k = 0; k < SPECTRUM_BINS; k++) {
        spectrum->power[k] = real_power(spectrum->pairs, n, k);
    }
}
