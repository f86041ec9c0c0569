#include "shared/autocorrelation.c"

/* Cycles a minute, from the first peak to reach 0.7 of the tallest; 30 if there is none. After Chen et al. 1987. */
static float feature_cycle_rate(const autocorrelation_work *work)
{
    int period = SHORTEST_LAG + LAGS;

    for (int i = 0; i < work->peak_count; i++) {
        if (work->correlation[work->peaks[i]] >= 0.7f * work->tallest) {
            period = SHORTEST_LAG + work->peaks[i];
            break;
        }
    }
    return 60.0f * (float)SECOND / (float)period;
}
