#include "shared/coarse_spectrum.c"
#include "shared/ratio.c"

/* The Shannon entropy of the power in 1-30 Hz, from 0 for one line to 1 for white noise. Inouye et al. 1991. */
static float feature_spectral_entropy(const spectrum_work *spectrum)
{
    const float whole = coarse_power(spectrum);
    float entropy = 0.0f;
    int bins = 0;

    for (int k = COARSE_FIRST; k < SPECTRUM_BINS; k += COARSE_STEP) {
        const float share = ratio(spectrum->power[k], whole);

        if (share != 0.0f) {
            entropy -= share * logf(share);
        }
        bins++;
    }
    return entropy / logf((float)bins);
}
