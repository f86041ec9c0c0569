#include "shared/squared_slope.c"

/* The share of squared slopes under 0.55% of the largest, in the worst 2-s block. Irusta et al. 2012. */
static float feature_bCP(const float *x)
{
    const int length = 2 * SECOND;
    int fewest = length;

    for (int start = 0; start + length <= VF_WINDOW; start += length) {
        float steepest = 0.0f;
        int quiet = 0;

        for (int i = start; i < start + length; i++) {
            if (squared_slope(x, i) > steepest) {
                steepest = squared_slope(x, i);
            }
        }
        for (int i = start; i < start + length; i++) {
            quiet += squared_slope(x, i) < 0.0055f * steepest;
        }
        if (quiet < fewest) {
            fewest = quiet;
        }
    }
    return (float)fewest / (float)length;
}
