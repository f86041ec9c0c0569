#include "shared/band_share.c"

/* The share of the power in 12-30 Hz. Ayala et al. 2014. */
static float feature_x5(const spectrum_work *spectrum)
{
    return band_share(spectrum, 12.0f, 30.0f);
}
